"""The noise: its paths, and the modes that a job leaves out. Only this room assumes independent increments."""
