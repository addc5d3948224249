"""A limit on how many calls run at once, of which no tenant can take all."""

import asyncio
from collections import defaultdict
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager


class Lane:
    """Has room for two tenants' shares. A call queues first behind its own tenant's calls and only
    then behind the others', so tenants take turns however many calls one of them sends."""

    def __init__(self, share: int) -> None:
        self._all = asyncio.Semaphore(2 * share)
        self._shares: dict[str, asyncio.Semaphore] = defaultdict(lambda: asyncio.Semaphore(share))

    def has_room(self, tenant: str) -> bool:
        return not (self._shares[tenant].locked() or self._all.locked())

    @asynccontextmanager
    async def place(self, tenant: str) -> AsyncIterator[None]:
        async with self._shares[tenant], self._all:
            yield
