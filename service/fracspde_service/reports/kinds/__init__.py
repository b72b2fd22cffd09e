"""One report for each kind of job, which chooses its tables, rows and plots."""
