"""Claims, computes and commits chunks, under Celery or in the embedded pool."""
