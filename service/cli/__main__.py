from service.cli.main import cirsim

cirsim(prog_name="cirsim")
