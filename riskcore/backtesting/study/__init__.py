"""Many backtests in one run: series × models × levels × sides × periods."""
