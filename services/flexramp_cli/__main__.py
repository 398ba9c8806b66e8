from flexramp_cli.main import main

main()
