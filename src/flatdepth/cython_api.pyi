from typing import Any

C_API: Any
__pyx_capi__: dict[str, Any]
