from dlhr.cli import main

main()
