"""Tables and plots, from jobs as the API shows them. The command line uses these too."""
