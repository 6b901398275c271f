from nowcast_cli.cli.app import main

main()
