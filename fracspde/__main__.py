"""The entry point. Every spawned worker imports it again, so it loads nothing until it is called."""


def main() -> None:
    from fracspde import cli

    cli.main()


if __name__ == "__main__":
    main()
