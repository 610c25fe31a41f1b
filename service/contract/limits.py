"""What one request may ask for. Each limit is a setting, and is checked before any work."""

from pydantic import BaseModel, Field

from service.contract.problems import invalid


class Limits(BaseModel):
    max_body_bytes: int = Field(32 * 2**20, gt=0)
    max_body_values: int = Field(4 * 10**6, gt=0)
    max_unpacked_bytes: int = Field(256 * 2**20, gt=0)
    max_workbook_memory: int = Field(2**30, gt=0, lt=2**62)
    max_paths: int = Field(10**9, gt=0, lt=2**32)  # quantile bins count in 32 bits
    max_steps_per_path: int = Field(10**7, gt=0)
    max_steps_per_job: int = Field(10**12, gt=0)
    max_times: int = Field(10_000, gt=0)
    max_instruments: int = Field(1000, gt=0)
    max_quotes: int = Field(2000, gt=0)
    max_points: int = Field(100_000, gt=0)
    max_script_characters: int = Field(100_000, gt=0)
    max_script_depth: int = Field(100, gt=0, le=150)  # Python's own stack must hold it
    max_script_operations: int = Field(150_000, gt=0)
    max_kept_values: int = Field(5 * 10**7, gt=0)
    max_trace_values: int = Field(5 * 10**6, gt=0)
    max_summary_bytes: int = Field(256 * 2**20, gt=0)
    max_store_bytes: int = Field(2 * 2**30, gt=0)
    max_unfinished_jobs: int = Field(10_000, gt=0)
    # Without these, one key may take all that the two above allow.
    max_store_bytes_per_key: int | None = Field(None, gt=0)
    max_unfinished_jobs_per_key: int | None = Field(None, gt=0)

    def check(
        self, limit: str, amount: float, pointer: str, what: str, advice: str = "", times: int = 1
    ) -> None:
        """Refuse an `amount` of `what` above `times` the named limit."""
        allowed = getattr(self, limit) * times
        if amount > allowed:
            setting = f"{times} × " * (times > 1) + f"CIRSIM_{limit.upper()}"
            shown = f"{amount:.0f}" if amount < 1e15 else f"{amount:.3g}"
            message = f"{shown} {what} exceed the limit of {allowed} ({setting})"
            raise invalid(pointer, f"{message}; {advice}" if advice else message)
