from fapflow.cli.main import main

main()
