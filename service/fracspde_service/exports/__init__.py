"""Renderers: a report's tables, rows and plots as files. They know no kind of job."""
