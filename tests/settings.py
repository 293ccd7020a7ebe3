import os

for name in ("DATABASE_URL", "REDIS_URL", "TANDEO_URL"):
    os.environ.pop(name, None)  # Tests never touch a real installation.
if database := os.environ.get("TANDEO_TEST_DATABASE"):
    os.environ["DATABASE_URL"] = database  # Django makes a database of its own beside this one.

from planner.config.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
