"""Tables, and every change of a job's status. SQL is the truth; a broker only wakes workers."""
