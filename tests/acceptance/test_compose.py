"""docker-compose.yml, without an engine: its schema, and its own commands and settings run as processes."""

import re
import subprocess
import sys
from pathlib import Path

from ruamel.yaml import YAML

from tests.harness.deployment import FRACSPDE, ROOT, Deployment, environment
from tests.harness.servers import free_port, until
from tests.harness.specs import example

FILE = ROOT / "docker-compose.yml"


def services(variables):
    text = re.sub(r"\$\{(\w+):-([^}]*)\}", lambda match: variables.get(match[1], match[2]), FILE.read_text())
    return YAML(typ="safe").load(text)["services"]


def test_the_file_fits_the_compose_schema():
    command = [Path(sys.executable).with_name("check-jsonschema"), "--builtin-schema", "vendor.compose-spec", FILE]
    assert subprocess.run(command, check=False).returncode == 0


def test_only_the_api_is_published_on_loopback_and_tokens_pass_through():
    assert {name: each["ports"] for name, each in services({}).items() if "ports" in each} == {
        "api": ["127.0.0.1:8000:8000"]
    }
    assert services({"FRACSPDE_API_TOKENS": "a:b"})["api"]["environment"]["FRACSPDE_API_TOKENS"] == "a:b"


def test_the_files_commands_solve_a_job(tmp_path, postgres, redis):
    stack, database = services({}), postgres.new_database()
    credentials = "{POSTGRES_USER}:{POSTGRES_PASSWORD}@postgres:5432/{POSTGRES_DB}".format(
        **stack["postgres"]["environment"]
    )
    with Deployment(tmp_path, database_url=database, broker_url=redis.url) as deployment:
        # What a container's network would provide.
        local = {
            f"postgresql://{credentials}": database,
            "redis:6379": f"127.0.0.1:{redis.port}",
            "8000": str(deployment.port),
        }
        proxy = {"http_proxy": f"http://127.0.0.1:{free_port()}", "no_proxy": "", "NO_PROXY": ""}
        programs = {"fracspde": FRACSPDE, "python": sys.executable}

        def translate(text):
            return re.sub("|".join(map(re.escape, local)), lambda match: local[match[0]], text)

        def start(service, command=None):
            program, *arguments = command or stack[service]["command"]
            settings = {name: translate(value or "") for name, value in stack[service]["environment"].items()}
            return deployment.spawn(
                [programs[program], *map(translate, arguments)], env=environment() | proxy | settings
            )

        def is_healthy(service):
            return start(service, stack[service]["healthcheck"]["test"][1:]).wait() == 0

        assert start("migrate").wait() == 0
        deployment.api = start("api")
        assert not is_healthy("worker")
        deployment.celery = [start("worker"), start("worker")]
        assert deployment.until_serving().solve(example("table-1"))["result"]["series"][0]["fitted_rate"] > 0.8
        until(lambda: deployment.sql("SELECT count(*) FROM workers") == [(2,)], "both workers are up")
        assert is_healthy("api")
        assert is_healthy("worker")
