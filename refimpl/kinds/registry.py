"""The kinds of device that a case may name."""

from refimpl.definitions.case import Device
from refimpl.kinds.fields import DeviceKind
from refimpl.kinds.linear import LINEAR
from refimpl.kinds.load import LOAD
from refimpl.kinds.storage import STORAGE

KINDS: dict[str, DeviceKind] = {kind.name: kind for kind in (LOAD, STORAGE, LINEAR)}


def kind_of(device: Device) -> DeviceKind:
    """The kind whose dataclass, or whose simpler class, a device has."""
    return next(k for k in KINDS.values() if type(device) in (k.holder, k.simpler))
