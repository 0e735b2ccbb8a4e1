"""Makes the runs that pages play, in other processes, and shares them between visitors."""
