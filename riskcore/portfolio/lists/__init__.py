"""Reading a list of holdings: a broker's or a fund's export, or a few pasted lines."""
