"""`python -m linearq_cli`."""

from linearq_cli.commands.app import main

if __name__ == "__main__":
    main()
