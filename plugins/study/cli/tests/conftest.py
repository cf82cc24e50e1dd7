from tests.toy_steps import install, registry  # noqa: F401
