"""Which addresses an admin may have the server connect to: none on the operator's network."""

from collections.abc import Iterable
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_network

PORTS = {"http": 80, "https": 443}
_NAT64 = ip_network("64:ff9b::/96")
_GLOBAL_UNICAST = ip_network("2000::/3")
# Not routed on the internet, though some versions of Python call them global.
_SPECIAL = [ip_network("192.0.0.0/24"), ip_network("192.88.99.0/24")]


class UnreachableError(Exception):
    """The message is the product's own, and safe to store and show."""


def check_address(
    address: IPv4Address | IPv6Address, scheme: str, allowed: Iterable[IPv4Network | IPv6Network]
) -> None:
    if isinstance(address, IPv6Address):
        translated = IPv4Address(int(address) & 0xFFFFFFFF) if address in _NAT64 else None
        address = address.ipv4_mapped or address.sixtofour or translated or address
    if any(address in network for network in allowed):
        return
    routed = address.version == 4 or address in _GLOBAL_UNICAST
    special = address.is_multicast or any(address in network for network in _SPECIAL)
    if special or not (routed and address.is_global):
        raise UnreachableError(
            "The address is not public. The operator can allow it in UPSTANDER_WEBHOOK_NETWORKS."
        )
    if scheme != "https":
        raise UnreachableError("A public address must use https.")
