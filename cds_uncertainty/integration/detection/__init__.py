"""Where the peaks are: apexes, limits, valleys and dips."""
