"""A Postgres role for the API and the workers that can use the tables, but not alter them."""

from psycopg import sql
from sqlalchemy import text

from app.platform.database import Database
from app.platform.schema import SchemaMismatch

_GRANTS = (
    "GRANT CONNECT ON DATABASE {database} TO {role}",
    "GRANT USAGE ON SCHEMA {schema} TO {role}",
    "REVOKE ALL ON ALL TABLES IN SCHEMA {schema} FROM {role}",
    "GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA {schema} TO {role}",
    "GRANT USAGE, SELECT ON ALL SEQUENCES IN SCHEMA {schema} TO {role}",
    "REVOKE UPDATE, DELETE ON audit_log FROM {role}",
    "REVOKE INSERT, UPDATE, DELETE ON alembic_version FROM {role}",
)
# The owner of a schema or a database may drop what is in it. A superuser is a member of any role.
_IS_TOO_STRONG = text("""
    SELECT rolcreaterole
        OR pg_has_role(r.oid, relowner, 'MEMBER')
        OR pg_has_role(r.oid, nspowner, 'MEMBER')
        OR pg_has_role(r.oid, datdba, 'MEMBER')
    FROM pg_roles r, pg_database, pg_class JOIN pg_namespace n ON n.oid = relnamespace
    WHERE rolname = :role AND datname = current_database() AND pg_class.oid = 'audit_log'::regclass
""")


def grant(database: Database, role: str, password: str | None) -> None:
    """Create the role if it is new, set its password if one is given, and renew its rights."""
    with database.write() as session:
        too_strong = session.scalar(_IS_TOO_STRONG, {"role": role})
        if too_strong:
            raise SchemaMismatch(
                f"ANNULUS_SERVICE_ROLE names {role}, which owns the tables or the database, or can "
                "become their owner. No grant could hold it back. Name another role."
            )
        name, schema = session.execute(text("SELECT current_database(), current_schema()")).one()
        names = {"database": name, "schema": schema, "role": role}
        values: dict[str, sql.Composable] = {key: sql.Identifier(v) for key, v in names.items()}
        connection = session.connection().connection.driver_connection
        assert connection
        statements = ["CREATE ROLE {role} LOGIN"] if too_strong is None else []
        if password:
            # Hashed here, so that the server's log never holds the password itself.
            hashed = connection.pgconn.encrypt_password(password.encode(), role.encode())
            values["password"] = sql.Literal(hashed.decode())
            statements.append("ALTER ROLE {role} PASSWORD {password}")
        for statement in (*statements, *_GRANTS):
            composed = sql.SQL(statement).format(**values).as_string(connection)
            session.connection().exec_driver_sql(composed.replace("%", "%%"))
