"""Bodies that must be refused: name → (body, status, words of the answer)."""

import json

from tests.harness.specs import expectation, simulation, study

_CUBE = {"lengths": [1, 1, 1]}


def _body(spec):
    return json.dumps(spec).encode()


def _with_alpha(text):
    return _body(study({"alpha": 0.625})).replace(b"0.625", text)


BAD_REQUESTS = {
    "empty": (b"", 400, "empty"),
    "not JSON": (b"{'kind': 1}", 400, "line 1, column 2"),
    "not UTF-8": (b'{"name": "caf\xe9"}', 400, "UTF-8"),
    "raw NUL": (b'{"name": "a\x00"}', 400, "no text"),
    "UTF-16 with no byte-order mark": (json.dumps(study()).encode("utf-16-le"), 400, "save the spec as UTF-8"),
    "YAML": (b"# A study\nkind: simulation\n", 400, "looks like YAML or TOML"),
    "YAML from curl -d": (b"kind: simulationproblem:  alpha: 1", 400, "fracspde submit"),
    "TOML": (b'kind = "simulation"\n[problem]\n', 400, "looks like YAML or TOML"),
    "deep JSON": (b"[" * 200_000, 400, "nested"),
    "deep field": (_with_alpha(b"[" * 300 + b"]" * 300), 422, "nested"),
    "not an object": (b"[1]", 422, "object"),
    "NaN": (_with_alpha(b"NaN"), 422, "finite"),
    "Infinity": (_with_alpha(b"-Infinity"), 422, "finite"),
    "1e999": (_with_alpha(b"1e999"), 422, "finite"),
    "a long integer": (_with_alpha(b"9" * 100_000), 422, "finite"),
    "a long exponent": (_body(study(samples="1e999999")), 422, "finite"),
    "NUL": (_body(study(name="a\0")), 422, "NUL"),
    "lone surrogate": (_body(study(name="\ud800")), 422, "surrogate"),
    "surrogate in a key": (_body(study(**{"\udfff": 1})), 422, "surrogate"),
    "repeated key": (_with_alpha(b'0.5, "alpha": 0.6'), 422, "more than once"),
    "unknown field": (_body(study(sampels=1)), 422, "'samples'"),
    "many unknown fields": (_body(study(**{f"k{n}": 0 for n in range(15_000)})), 422, "Unknown"),
    "many rows": (_body(study(steps=list(range(1, 30_000)))), 422, "at most 64"),
    "body size": (b" " * 300_000, 413, "300000 bytes, and the limit is 262144"),
    "formula length": (_body(study({"reaction": "u+" * 1000 + "u"})), 422, "2001 asked for, and the limit is 2000"),
    "formula depth": (_body(study({"reaction": "(" * 900 + "u" + ")" * 900})), 422, "limit is 50"),
    "nested chains": (_body(study({"reaction": "(0<" * 45 + "u" + "<1)" * 45})), 422, "chained"),
    "modes": (_body(study({"lengths": [1, 1, 1]}, modes=10**5)), 422, "1e+15 asked for, and the limit is 4194304"),
    "noise modes": (_body(simulation(noise_modes=2**24 + 1)), 422, "16777217 asked for, and the limit is 16777216"),
    "common steps": (_body(study(steps=[1009, 1013])), 422, "2044234 asked for, and the limit is 1048576"),
    "samples": (_body(study(samples=1e300)), 422, "limit is 10000000"),
    "work": (_body(study(modes=1023, steps=[1024], samples=10**7)), 422, "limit is 1e+13"),
    "memory": (_body(study(modes=2**22, steps=[1, 2, 3, 4, 6, 12])), 422, "limit is 2147483648"),
    "field values": (_body(simulation(modes=1023, samples=9000, keep_paths=9000)), 422, "limit is 20000000"),
    "max_work": (_body(expectation(max_work=1e14)), 422, "limit is 1e+13"),
    "no limit": (_body(expectation(_CUBE | {"rho": None, "noise_eigenvalues": "lambda"})), 422, "no limit"),
    "negative spectrum": (_body(study(_CUBE | {"rho": None, "noise_eigenvalues": "99 - j3"}, modes=127)), 422, "mode"),
    "many parameters": (_body(study({"parameters": {f"k{n}": 0 for n in range(15_000)}})), 422, "at most"),
    "many boundaries": (_body(study({"boundary": ["neumann"] * 20_000})), 422, "boundary"),
    "a sweep as a job": (_body(study(sweep={"alpha": [0.5]})), 422, "/sweeps"),
}
