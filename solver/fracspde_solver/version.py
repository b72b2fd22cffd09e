# Raise this with every change that moves a digit of any result: workers use it to keep their chunks apart.
VERSION = "0.4.0"


def is_older(version: str, other: str) -> bool:
    return _numbers(version) < _numbers(other)


def _numbers(version: str) -> list[int]:
    return [int(part) for part in version.split(".") if part.isdecimal()]
