"""An array as a field that pydantic can write to JSON and read back, so that a checkpoint can hold it."""

import base64
import io
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import GetPydanticSchema
from pydantic_core import core_schema


def _to_text(values: NDArray[Any]) -> str:
    content = io.BytesIO()
    np.save(content, values, allow_pickle=False)
    return base64.b64encode(content.getvalue()).decode()


def _from_text(text: str) -> Any:
    return np.load(io.BytesIO(base64.b64decode(text)), allow_pickle=False)


_SCHEMA = core_schema.no_info_plain_validator_function(
    _from_text, serialization=core_schema.plain_serializer_function_ser_schema(_to_text)
)
StoredArray = Annotated[NDArray[Any], GetPydanticSchema(lambda *_: _SCHEMA)]
