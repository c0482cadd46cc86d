"""What a forked process does to become a page's kernel.

It imports little, since the server imports it too.
"""

import os


def run_kernel(arguments: list[str], env: dict[str, str], folder: str) -> None:
    """Runs until the page is closed, or the server ends."""
    import ipywidgets
    from ipykernel.kernelapp import IPKernelApp

    os.setsid()  # so that Ctrl+C in the terminal reaches only the server
    os.environ.update(env)
    os.chdir(folder)
    kernel = IPKernelApp.instance(parent_handle=os.getppid())
    kernel.initialize(arguments)
    ipywidgets.register_comm_target()  # it was imported before there was a kernel to register with
    kernel.start()
