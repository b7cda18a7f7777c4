"""What is loaded once, and inherited by every forked server: libraries and the compiled planner.

Nothing of oTree, the app or a study is among it.
"""

import importlib

import model_agent

for _library in (
    "asyncio", "h11", "markupsafe", "numpy.ma", "psycopg2", "sqlalchemy.dialects.postgresql",
    "sqlalchemy.dialects.sqlite", "sqlalchemy.ext.declarative", "sqlalchemy.orm",
    "starlette.applications", "uvicorn", "websockets", "wtforms", "model_agent.partners",
    "trust_study.loading", "trust_study.log.tables", "benchmarks.kill.servers",
):  # fmt: skip
    importlib.import_module(_library)
model_agent.warm_up()
