from onwing_service.cli import main

main()
