import pytest

from socp.jit import stay_compiled, switch

stay_compiled()


@pytest.fixture
def interpreted(monkeypatch):
    """`interpreted(job)` runs it with no machine code."""

    def run(job):
        with monkeypatch.context() as patch:
            patch.setattr(switch.account, "never", True)
            for entry in switch.entries:
                patch.setattr(entry, "checked", None)
                patch.setattr(entry, "trusting", {})
            return job()

    return run
