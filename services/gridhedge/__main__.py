from gridhedge.cli.app import main

main()
