import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models

# Auctions that are held or sealed now. The job that falls due gives each its `lapses_by`, counted from that day.
UNDER_WAY = """
    UPDATE notices_window w SET late_time = minutes, counted_to = decide_by - minutes, due_at = now()
    FROM notices_auction a,
    LATERAL (SELECT (a.document->'rules'->>'decision_minutes')::numeric * interval '1 minute' AS minutes) given
    WHERE a.id = w.auction_id AND w.stage = 'closed';
    UPDATE notices_window SET due_at = now() WHERE stage = 'held';
"""


class Migration(migrations.Migration):
    dependencies = [
        ("notices", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="consent",
            name="reason",
            field=models.TextField(blank=True, db_default="", default=""),
        ),
        migrations.AddField(
            model_name="window",
            name="counted_to",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="window",
            name="lapses_by",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="window",
            name="late_time",
            field=models.DurationField(null=True),
        ),
        migrations.AddField(
            model_name="window",
            name="stopped_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.CreateModel(
            name="Dismissal",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "recorded_at",
                    models.DateTimeField(
                        db_default=models.Func(function="clock_timestamp", output_field=models.DateTimeField())
                    ),
                ),
                (
                    "appointment",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="dismissal", to="notices.appointment"
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Announcement",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "recorded_at",
                    models.DateTimeField(
                        db_default=models.Func(function="clock_timestamp", output_field=models.DateTimeField())
                    ),
                ),
                ("matter", models.TextField()),
                (
                    "auction",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="announcements",
                        to="notices.auction",
                    ),
                ),
            ],
            options={
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(fields=("auction", "matter"), name="one_announcement_of_a_matter")
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="announcement",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="00c75fd74f163a21cd6d8b583d2e1317b4095d3b",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_0ab7d",
                    table="notices_announcement",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="announcement",
            trigger=pgtrigger.compiler.Trigger(
                name="no_truncate",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot truncate %', TG_TABLE_NAME;",
                    hash="580ccd70aef64289e66cf7f1df268010148014e9",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_no_truncate_b32ec",
                    table="notices_announcement",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="dismissal",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="f983b200f8ee8df7e9063fdabba6fc5c213ae0a5",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_cee3b",
                    table="notices_dismissal",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="dismissal",
            trigger=pgtrigger.compiler.Trigger(
                name="no_truncate",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot truncate %', TG_TABLE_NAME;",
                    hash="274006729c82918f211ec1cf10f3bd46bbf4744c",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_no_truncate_f87f7",
                    table="notices_dismissal",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.RunSQL(UNDER_WAY, migrations.RunSQL.noop),
    ]
