"""Runs on the connection, and inside the transaction, that `fracspde_service.store.schema` hands over.

Never edit a migration that has been released.
"""

from alembic import context

context.configure(connection=context.config.attributes["connection"], render_as_batch=True)
with context.begin_transaction():
    context.run_migrations()
