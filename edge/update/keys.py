"""The signing keys, and the chain of TUF root metadata that names them.

The root key signs only the list of keys. The release key signs TUF's other three roles.
"""

import os
import time
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from securesystemslib.signer import CryptoSigner
from tuf.api.exceptions import RepositoryError
from tuf.api.metadata import Metadata, Root

from drivers.frames import InputError
from edge.durable import write_file

PASSPHRASE = "VITALEDGE_KEY_PASSPHRASE"
ROOT_VALID_DAYS = 3650
_ROLES = {"root": ("root",), "release": ("targets", "snapshot", "timestamp")}


def days_ahead(days: float) -> datetime:
    return (datetime.now(UTC) + timedelta(days=days)).replace(microsecond=0)


@dataclass(frozen=True)
class Keys:
    folder: Path

    @property
    def anchor(self) -> Path:
        return self.folder / "root.json"

    def create(self) -> None:
        if any((parent / ".git").exists() for parent in (self.folder.resolve() / "_").parents):
            raise InputError(f"{self.folder} is in a Git checkout; keep private keys outside it")
        if self.folder.is_file():
            raise InputError(f"{self.folder} is a file; name a new folder for the keys")
        if self.folder.exists() and any(self.folder.iterdir()):
            raise InputError(f"{self.folder} is not empty; name a new folder, or rotate its keys")
        self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        root = Root(consistent_snapshot=False)
        signers = {name: self._replace_key(root, name) for name in _ROLES}
        self._publish(root, [signers["root"]])

    def rotate(self, name: str) -> None:
        """Devices learn of the new key from the next bundle, and then refuse the old one."""
        root, signers = self._root(), [self.signer("root")]
        new = self._replace_key(root, name)
        root.version += 1
        self._publish(root, [*signers, new] if name == "root" else signers)

    def signer(self, name: str) -> CryptoSigner:
        path = self._key_path(name, self._root().roles[_ROLES[name][0]].keyids[0])
        if not path.exists():
            raise InputError(f"the {name} key is missing; put {path.name} back in {self.folder}")
        try:
            return CryptoSigner(serialization.load_pem_private_key(path.read_bytes(), _secret()))
        except (TypeError, ValueError):
            raise InputError(
                f"cannot open {path}; set {PASSPHRASE} as it was when the key was made"
            ) from None

    def chain(self) -> list[Path]:
        return [self.folder / f"{n}.root.json" for n in range(1, self._root().version + 1)]

    def next_serial(self) -> int:
        """Rises with each bundle. The clock keeps it rising if the folder comes from a backup."""
        path = self.folder / "serial"
        last = path.read_text().strip() if path.exists() else ""
        serial = max(int(last) + 1 if last.isdecimal() else 1, int(time.time()))
        write_file(path, f"{serial}\n".encode())
        return serial

    def _root(self) -> Root:
        try:
            return Metadata[Root].from_bytes(self.anchor.read_bytes()).signed
        except (FileNotFoundError, NotADirectoryError, RepositoryError):
            raise InputError(
                f"{self.anchor} is missing or damaged; name the folder that "
                "`vitaledge release keys` made"
            ) from None

    def _key_path(self, name: str, key_id: str) -> Path:
        return self.folder / f"{name}-{key_id[:12]}.pem"

    def _replace_key(self, root: Root, name: str) -> CryptoSigner:
        private, secret = Ed25519PrivateKey.generate(), _secret()
        signer = CryptoSigner(private)
        pem = private.private_bytes(
            serialization.Encoding.PEM,
            serialization.PrivateFormat.PKCS8,
            serialization.BestAvailableEncryption(secret)
            if secret
            else serialization.NoEncryption(),
        )
        write_file(self._key_path(name, signer.public_key.keyid), pem, 0o600)
        for role in _ROLES[name]:
            for key_id in list(root.roles[role].keyids):
                root.revoke_key(key_id, role)
            root.add_key(signer.public_key, role)
        return signer

    def _publish(self, root: Root, signers: list[CryptoSigner]) -> None:
        root.expires = days_ahead(ROOT_VALID_DAYS)
        metadata = Metadata(root)
        for signer in signers:
            metadata.sign(signer, append=True)
        for path in (self.folder / f"{root.version}.root.json", self.anchor):
            write_file(path, metadata.to_bytes())


def _secret() -> bytes | None:
    return os.fsencode(os.environ.get(PASSPHRASE, "")) or None
