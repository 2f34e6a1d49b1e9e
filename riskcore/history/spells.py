"""Named stretches of market history, for choosing dates and for replaying crises."""

from typing import NamedTuple


class Spell(NamedTuple):
    """``start`` and ``end`` are the first and last dates whose returns belong to it."""

    label: str
    start: str
    end: str


SPELLS = {
    "gulf_war": Spell("Gulf War, 1990", "1990-07-17", "1990-10-11"),
    "asia": Spell("Asian crisis, October 1997", "1997-10-08", "1997-10-27"),
    "ltcm": Spell("Russia and LTCM, 1998", "1998-07-20", "1998-10-08"),
    "dotcom": Spell("Dot-com bust, 2000–2002", "2000-03-27", "2002-10-09"),
    "september_2001": Spell("September 2001", "2001-09-11", "2001-09-21"),
    "2008": Spell("2008", "2008-01-01", "2008-12-31"),
    "lehman": Spell("Lehman, autumn 2008", "2008-09-15", "2008-11-20"),
    "euro": Spell("Euro debt crisis, 2011", "2011-07-25", "2011-10-03"),
    "covid": Spell("Covid crash, 2020", "2020-02-20", "2020-03-23"),
    "rates": Spell("Rate rises, 2022", "2022-01-04", "2022-10-12"),
}
