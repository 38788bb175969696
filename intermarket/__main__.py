from intermarket.cli import main

main()
