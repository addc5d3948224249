"""The worker pool that `routebound serve` starts, with its settings in the environment."""

import gc
import logging
import sys


def main() -> None:
    gc.disable()  # until the pool has loaded: collecting would slow the start and free nothing

    from solvers.kernel_cache import NoCacheError
    from workers.logs import configure_logging
    from workers.pool import run_pool
    from workers.settings import WorkerSettings

    settings = WorkerSettings()
    configure_logging(settings)
    try:
        run_pool(settings)
    except NoCacheError as error:
        logging.getLogger(__name__).error(str(error))
        sys.exit(2)


main()
