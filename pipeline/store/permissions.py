"""Who may read and write a file, and giving the same rights to a new file, whoever makes it and whatever their umask.

Only root can give a file away, and others only to a group of their own. Where the new file so gets another owner or
group, the old ones become entries of its POSIX access list.
"""

import errno
import os
import pwd
import stat
import struct
import sys
import uuid
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import reduce
from operator import and_, or_
from pathlib import Path
from typing import BinaryIO

READ, WRITE, SEARCH = 4, 2, 1
UNFINISHED = ".new-"
"""In the name of an empty file or folder that does not have its rights yet."""

# Linux keeps an access list in this attribute: a version, then a tag, rights and an id for each entry.
_ATTRIBUTE = "system.posix_acl_access"
_VERSION, _ENTRY, _NO_ID = struct.pack("<I", 2), struct.Struct("<HHI"), 2**32 - 1
_OWNER, _NAMED_USER, _GROUP, _NAMED_GROUP, _MASK, _OTHERS = 1, 2, 4, 8, 16, 32
_ALL = READ | WRITE | SEARCH


@dataclass(frozen=True)
class Permissions:
    """A file's owner and group, and the rights of each. `mask` limits those of `users`, `group` and `groups`."""

    uid: int
    gid: int
    owner: int
    group: int
    others: int
    users: Mapping[int, int] = field(default_factory=dict)
    groups: Mapping[int, int] = field(default_factory=dict)
    mask: int | None = None
    special_bits: int = 0

    @classmethod
    def of(cls, path: Path) -> "Permissions":
        """This never opens the file, which would cost the process its locks on it."""
        status, entries = path.stat(), _access_list(path)
        mode = stat.S_IMODE(status.st_mode)
        unnamed = {tag: rights for tag, rights, _ in entries}
        return cls(
            uid=status.st_uid,
            gid=status.st_gid,
            owner=mode >> 6 & _ALL,
            group=unnamed.get(_GROUP, mode >> 3 & _ALL),
            others=mode & _ALL,
            users={uid: rights for tag, rights, uid in entries if tag == _NAMED_USER},
            groups={gid: rights for tag, rights, gid in entries if tag == _NAMED_GROUP},
            mask=unnamed.get(_MASK),
            special_bits=mode & (stat.S_ISGID | stat.S_ISVTX),
        )

    def for_file(self) -> "Permissions":
        """A folder's rights, for a file."""
        return self._mapped([rights & ~SEARCH for rights in range(_ALL + 1)])

    def for_folder(self) -> "Permissions":
        """A file's rights, for a folder: whoever may read may also search."""
        return self._mapped([rights | SEARCH if rights & READ else rights for rights in range(_ALL + 1)])

    def _mapped(self, table: list[int]) -> "Permissions":
        return replace(
            self,
            owner=table[self.owner],
            group=table[self.group],
            others=table[self.others],
            users={uid: table[rights] for uid, rights in self.users.items()},
            groups={gid: table[rights] for gid, rights in self.groups.items()},
            mask=self.mask and table[self.mask],
            special_bits=0,
        )


def give(path: Path, permissions: Permissions, owner_needs: int = _ALL) -> None:
    """Set the rights of a file that this process made. If it changes hands, its old owner keeps `owner_needs`."""
    for uid, gid in (-1, permissions.gid), (permissions.uid, -1):
        with suppress(OSError):
            os.chown(path, uid, gid)
    status = path.stat()
    given = _handed_over(permissions, status.st_uid, status.st_gid, owner_needs)
    if _set_access_list(path, given):
        group, others = given.group if given.mask is None else given.mask, given.others
    else:
        group = given.group & (_ALL if given.mask is None else given.mask)
        others = reduce(and_, given.groups.values(), given.others)
    try:
        path.chmod(given.special_bits | given.owner << 6 | group << 3 | others)
    except OSError as error:
        # Some file systems have one mode for all their files.
        if error.errno not in (errno.EPERM, errno.ENOTSUP):
            raise


def created(path: Path, permissions: Permissions | None) -> BinaryIO:
    """A new file to write, which has its rights before it has content. Without any given, the umask decides."""
    mode = 0o600 if permissions else 0o666
    file = os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode), "wb")
    try:
        if permissions:
            give(path, permissions)
    except BaseException:
        file.close()
        raise
    return file


def ensure_file(path: Path, permissions: Permissions) -> None:
    """Make an empty file unless there is one. Even after a kill, it is never there without its rights."""
    unfinished = unfinished_name(path)
    try:
        created(unfinished, permissions).close()
        try:
            os.link(unfinished, path)
        except OSError as error:
            if error.errno not in (errno.EPERM, errno.ENOTSUP, errno.ENOSYS):
                raise
            # The file system has no hard links.
            created(path, permissions).close()
    except FileExistsError:
        pass
    finally:
        unfinished.unlink(missing_ok=True)


def ensure_folder(path: Path, permissions: Permissions) -> None:
    """The same for a folder."""
    if path.is_dir():
        return
    unfinished = unfinished_name(path)
    unfinished.mkdir(0o700)
    try:
        give(unfinished, permissions)
        unfinished.rename(path)
    except OSError:
        with suppress(FileNotFoundError):
            unfinished.rmdir()
        if not path.is_dir():
            raise


def unfinished_name(path: Path) -> Path:
    """A name beside the path that no other process uses."""
    return path.with_name(f"{path.name}{UNFINISHED}{uuid.uuid4().hex[:8]}")


def owner_name(path: Path) -> str:
    """Whose file it is, for a message."""
    uid = path.stat().st_uid
    try:
        return pwd.getpwuid(uid).pw_name
    except KeyError:
        return f"user {uid}"


def _handed_over(old: Permissions, uid: int, gid: int, owner_needs: int) -> Permissions:
    """The rights under another owner or group, such that nobody else gains or loses any."""
    if (uid, gid) == (old.uid, old.gid):
        return old
    mask = _ALL if old.mask is None else old.mask
    users = {user: rights & mask for user, rights in old.users.items() if user not in (uid, old.uid)}
    groups = {group: rights & mask for group, rights in old.groups.items()}
    groups[old.gid] = groups.get(old.gid, 0) | old.group & mask
    if old.uid not in (uid, 0):
        needed = old.owner & owner_needs
        if needed & ~_rights_without_entry(old.uid, groups, old.others):
            users[old.uid] = needed
    # A member of a group that had no entry was one of the others, or was in any of the groups that had one.
    group = groups.pop(gid, reduce(and_, groups.values(), old.others))
    if groups == {old.gid: group} and group == old.others:
        groups = {}
    # Linux ignores a list whose mask is empty.
    new_mask = (reduce(or_, [*users.values(), *groups.values()], group) or READ) if users or groups else None
    return replace(old, uid=uid, gid=gid, group=group, users=users, groups=groups, mask=new_mask)


def _rights_without_entry(uid: int, groups: Mapping[int, int], others: int) -> int:
    """The rights that a user is sure to have through a group, or as one of the others."""
    try:
        account = pwd.getpwuid(uid)
    except KeyError:
        return reduce(and_, groups.values(), others)
    memberships = os.getgrouplist(account.pw_name, account.pw_gid)
    return max((groups[gid] for gid in memberships if gid in groups), default=others)


def _access_list(path: Path) -> list[tuple[int, int, int]]:
    if sys.platform == "linux":
        try:
            return list(_ENTRY.iter_unpack(os.getxattr(path, _ATTRIBUTE)[len(_VERSION) :]))
        except OSError as error:
            if error.errno not in (errno.ENODATA, errno.ENOTSUP):
                raise
    return []


def _set_access_list(path: Path, permissions: Permissions) -> bool:
    """Returns whether the file system has lists. Even a list that names nobody is set, to drop inherited entries."""
    entries = [
        (_OWNER, permissions.owner, _NO_ID),
        *((_NAMED_USER, rights, uid) for uid, rights in sorted(permissions.users.items())),
        (_GROUP, permissions.group, _NO_ID),
        *((_NAMED_GROUP, rights, gid) for gid, rights in sorted(permissions.groups.items())),
        *([] if permissions.mask is None else [(_MASK, permissions.mask, _NO_ID)]),
        (_OTHERS, permissions.others, _NO_ID),
    ]
    if sys.platform == "linux":
        try:
            os.setxattr(path, _ATTRIBUTE, _VERSION + b"".join(_ENTRY.pack(*entry) for entry in entries))
            return True
        except OSError as error:
            # An id is invalid if this process's user namespace has no number for it.
            if error.errno not in (errno.ENOTSUP, errno.EPERM, errno.EINVAL):
                raise
    return False
