"""The worker pool that `routebound serve` starts, with its settings in the environment."""

from workers.logs import configure_logging
from workers.pool import run_pool
from workers.settings import WorkerSettings

settings = WorkerSettings()
configure_logging(settings)
run_pool(settings)
