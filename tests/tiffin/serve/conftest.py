from tests.tiffin.serve.servers import start_gateway, start_serve  # noqa: F401
