"""The least that a Streamlit page can cost: one slider and one small chart.

``python -m benchmarks.floor --port N`` serves it. From the checkout's root it gets the app's own settings.
"""

import sys

import plotly.graph_objects as go
import streamlit as st

if st.runtime.exists():
    st.title("Floor")
    slope = st.select_slider("Slope", range(40), 20)
    line = {"type": "scatter", "x": list(range(20)), "y": [slope * x for x in range(20)]}
    st.plotly_chart(go.Figure([line], {"template": "none"}), key="chart", config={"displayModeBar": False})
elif __name__ == "__main__":
    from streamlit.web import cli

    cli.main(["run", __file__, "--server.address", "127.0.0.1", "--server.port", sys.argv[-1]])
