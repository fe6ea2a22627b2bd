from mcfkit._cli import main

main()
