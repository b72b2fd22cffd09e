"""A real nginx and a real PgBouncer, from the system's packages, on free loopback ports."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

from tests.harness.servers import free_port, until

NGINX, PGBOUNCER = (shutil.which(name) or shutil.which(name, path="/usr/sbin") for name in ("nginx", "pgbouncer"))


@contextmanager
def _serving(command, configuration, port):
    """In a folder of its own, which holds the configuration as `conf`. PgBouncer refuses root."""
    with tempfile.TemporaryDirectory(prefix="fracspde-proxy-") as folder:
        Path(folder, "conf").write_text(configuration)
        user = "nobody" if os.geteuid() == 0 else None
        if user:
            shutil.chown(folder, user)
        process = subprocess.Popen(command, cwd=folder, user=user)

        def listens():
            assert process.poll() is None
            with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                return True

        try:
            until(listens, f"{command[0]} listens")
            yield
        finally:
            process.kill()
            process.wait()


@contextmanager
def nginx(locations):
    """Gives its URL. All but `locations` and its own files is at the defaults."""
    port = free_port()
    folders = " ".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    configuration = f"""
        daemon off; master_process off; pid pid; events {{}}
        http {{ access_log off; {folders} server {{ listen 127.0.0.1:{port}; {locations} }} }}
    """
    with _serving([NGINX, "-p", "./", "-c", "conf", "-e", "stderr"], configuration, port):
        yield f"http://127.0.0.1:{port}"


@contextmanager
def pgbouncer(postgres, database_url):
    """Gives the database's URL through it. It pools by transaction, and hands its sessions round in turn."""
    port = free_port()
    lines = [
        "[databases]",
        f"* = host=127.0.0.1 port={postgres.port} user=fracspde",
        "[pgbouncer]",
        "listen_addr = 127.0.0.1",
        f"listen_port = {port}",
        "unix_socket_dir =",
        "auth_type = any",
        "pool_mode = transaction",
        "default_pool_size = 3",
        "server_round_robin = 1",
    ]
    with _serving([PGBOUNCER, "--quiet", "conf"], "\n".join(lines), port):
        yield database_url.replace(f":{postgres.port}/", f":{port}/")
