"""Plans and bounds for routing problems. No HTTP and no Redis in here."""

import os

# A job has its own use for every core, and BLAS's idle threads spin. It reads this on loading.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
