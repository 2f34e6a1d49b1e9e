"""The steps of the lecture, about four minutes each. Links hold a step's number, so add new ones at the end."""

from typing import NamedTuple


class Step(NamedTuple):
    title: str
    link: str
    point: str
    question: str


STEPS = (
    Step(
        "Two numbers for a bad day",
        "/",
        "VaR is where the worst 5% of days begin, and CVaR is their average.",
        "As the confidence rises to 99%, which moves further?",
    ),
    Step(
        "The normal curve misses the tail",
        "/?method=historical,normal,student_t&confidence=99&zoom=1",
        "On a log scale the normal density falls away while real losses keep coming.",
        "How often would a normal model allow a loss of 9%?",
    ),
    Step(
        "A quantile, and the mean beyond it",
        "/definitions?family=student_t&df=4",
        "The same two numbers exist for any distribution, unless its tail has no mean.",
        "As the degrees of freedom fall towards 1, which runs away?",
    ),
    Step(
        "What VaR cannot see",
        "/definitions?view=twins",
        "Make every loss in the tail worse: VaR stays put, and CVaR rises by the whole amount.",
        "You trade under a VaR limit. What would you sell?",
    ),
    Step(
        "Splitting the atom",
        "/definitions?view=atom",
        "With scenarios, CVaR takes just enough of the one at VaR to fill the tail.",
        "At which levels does CVaR equal CVaR⁺?",
    ),
    Step(
        "Two safe books",
        "/counterexamples?predict=1",
        "Each option's loss is rarer than 1%, so VaR misses it. Together they pass 1%.",
        "What is the VaR of the two books together?",
    ),
    Step(
        "One bond, or a hundred",
        "/counterexamples?example=bonds&predict=1",
        "The concentrated book hides its ruin beyond VaR. CVaR ranks the two as common sense does.",
        "Which would you hold, and which has the lower VaR?",
    ),
    Step(
        "The axioms",
        "/coherence?measure=mean_sd&axiom=monotonicity",
        "VaR is not the only familiar measure to break one. Each red cell opens its counterexample.",
        "If a search finds no failure, what has it proved?",
    ),
    Step(
        "When VaR is safe to add",
        "/coherence?view=elliptical",
        "For elliptical risks VaR is a multiple of a scale, and scales add like a triangle's sides.",
        "At which correlation does merging save nothing?",
    ),
    Step(
        "Lockstep is not the worst case",
        "/aggregation?view=bounds&margins=pareto_8&confidence=99",
        "Some dependence puts the VaR of a sum far above the sum of the VaRs.",
        "A bank adds its desks' VaRs and calls that cautious. Is it?",
    ),
    Step(
        "A bowl and a rough landscape",
        "/surface?scenarios=100",
        "Over the weights CVaR is convex, while VaR from few scenarios has false minima.",
        "On which surface would you trust a walk downhill?",
    ),
    Step(
        "The price of CVaR",
        "/estimation",
        "CVaR sees the whole tail, so it needs data from the whole tail, and its estimates scatter more.",
        "If they are right on average, how can most be too low?",
    ),
    Step(
        "One history, many answers",
        "/methods?confidence=99",
        "On the same data, the choice of method moves the number more than chance does.",
        "Does a narrow interval make a method trustworthy?",
    ),
    Step(
        "The test of time",
        "/backtest?confidence=99",
        "A right model is exceeded on 1% of days, and not in bursts.",
        "Which would you have wanted in 2008?",
    ),
    Step(
        "Check what you read",
        "/gallery?publication=sadefo-kamdem&entry=shortfall",
        "A published table can be wrong, and the definitions are enough to see it.",
        "Can a 99% CVaR be 0.52 when VaR is 2.36?",
    ),
)
