"""What every solver runs on: compiled kernels, threads, the clock and Ctrl-C."""
