"""Keys are long and random, so a plain SHA-256 of each is safe to store and quick to look up."""

import hashlib
import logging
import secrets
from typing import cast

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.platform.callers import Actor, Caller, Role
from app.platform.database import clock
from app.platform.fields import Page, Paging, newest_first
from app.platform.problems import Problem
from app.platform.rows import Json, find, new_id
from app.records.access.models import KeyRow
from app.records.access.schemas import CreatedKey, Key, NewKey
from app.records.audit import service as audit

log = logging.getLogger(__name__)
_START_UP = Actor("service start-up")
_ACTIVE = select(KeyRow).where(KeyRow.revoked_at.is_(None))


def authenticate(session: Session, secret: str) -> Caller | None:
    row = session.scalar(_ACTIVE.where(KeyRow.sha256 == _digest(secret)))
    if row is None:
        return None
    cases = None if row.case_refs is None else frozenset(row.case_refs)
    return Caller(row.name, row.id, role=cast(Role, row.role), case_refs=cases)


def create_key(session: Session, actor: Actor, wanted: NewKey) -> CreatedKey:
    if wanted.case_refs and wanted.role not in ("viewer", "examiner"):
        raise Problem(
            "conflicting_options",
            "Only a viewer's or an examiner's key can be limited to cases. An admin could make "
            "another key, and a monitor sees no case.",
        )
    secret = f"annulus_{secrets.token_urlsafe(32)}"
    row = _store(session, actor, wanted, secret, from_environment=False)
    return CreatedKey(**Key.model_validate(row).model_dump(), key=secret)


def get_key(session: Session, key_id: str) -> KeyRow:
    if row := find(session, KeyRow, key_id):
        return row
    raise Problem("key_not_found", "No key has that id. List the keys to see their ids.")


def list_keys(session: Session, paging: Paging) -> Page[Key]:
    return newest_first(session, select(KeyRow), KeyRow.id, paging, Key.model_validate)


def revoke_key(session: Session, actor: Actor, key_id: str) -> Key:
    row = get_key(session, key_id)
    if row.revoked_at is None:
        other_admin = _ACTIVE.where(KeyRow.role == "admin", KeyRow.id != row.id)
        if row.role == "admin" and not session.scalar(other_admin):
            raise Problem("last_admin_key", "This is the only admin key. Create another first.")
        row.revoked_at = audit.record(session, actor, "key.revoked", row.id, name=row.name).at
    return Key.model_validate(row)


def ensure_admin_key(session: Session, configured: str | None) -> str | None:
    """Make sure that someone can get in. Return the secret if one had to be generated.

    A new ``configured`` key replaces the one configured before, as someone who rotates it expects.
    """
    admin = NewKey(name="admin", role="admin")
    if configured is None:
        return None if session.scalar(select(KeyRow)) else create_key(session, _START_UP, admin).key
    if len(configured) < 20:
        log.warning("ANNULUS_ADMIN_KEY is short enough to guess; use 20 or more random characters")
    if known := session.scalar(select(KeyRow).where(KeyRow.sha256 == _digest(configured))):
        if known.revoked_at:
            log.warning("ANNULUS_ADMIN_KEY was revoked and stays so; set another")
        return None
    earlier = session.scalars(_ACTIVE.where(KeyRow.from_environment)).all()
    _store(session, _START_UP, admin, configured, from_environment=True)
    for row in earlier:
        revoke_key(session, _START_UP, row.id)
    return None


def _store(
    session: Session, actor: Actor, wanted: NewKey, secret: str, *, from_environment: bool
) -> KeyRow:
    row = KeyRow(
        id=new_id("key"),
        name=wanted.name,
        role=wanted.role,
        case_refs=wanted.case_refs and sorted(set(wanted.case_refs)),
        sha256=_digest(secret),
        from_environment=from_environment,
        seal_salt=secrets.token_hex(16),
        created_at=clock(session),
    )
    session.add(row)
    logged: Json = {"name": row.name, "role": row.role, "case_refs": row.case_refs}
    audit.record(session, actor, "key.created", row.id, **logged, seal=seal(row))
    return row


def seal(key: KeyRow) -> str:
    """Tie a key to its secret, so that no other secret can be put in its place unseen."""
    return audit.json_sha256([key.seal_salt, key.sha256])


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()
