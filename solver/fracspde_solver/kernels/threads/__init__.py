"""The thread pool with which one path uses several cores."""
