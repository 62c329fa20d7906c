"""The command's entry. It imports nothing until it can answer Ctrl-C."""


def main() -> None:
    try:
        from gridhedge.cli import interrupts

        interrupts.listen()
    except KeyboardInterrupt:
        raise SystemExit(130) from None
    try:
        from gridhedge.cli import app

        try:
            app.main()
        finally:
            interrupts.stop_at_once()
    except (KeyboardInterrupt, Exception):
        if interrupts.heard:
            interrupts.leave()
        raise


if __name__ == "__main__":
    main()
