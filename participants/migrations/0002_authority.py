from django.db import migrations, models

# The journal already says who lost an authority, and when.
FROM_THE_JOURNAL = """
    UPDATE participants_person p SET
    authority_ended_at = (
        SELECT max(recorded_at) FROM journal_entry
        WHERE auction IS NULL AND kind = 'person.changed' AND details->>'person' = p.username AND (
            details->>'role' IS NOT NULL OR details->>'is_active' = 'False'
            OR p.role IN ('investor', 'syndicate') AND 'False' IN (details->>'may_bid', details->>'may_sign')
        )
    ),
    former_operator = EXISTS (
        SELECT FROM journal_entry WHERE auction IS NULL AND kind = 'person.role_changed'
        AND details->>'person' = p.username AND details->>'former' = 'operator'
    )
"""


class Migration(migrations.Migration):
    dependencies = [
        ("journal", "0001_initial"),
        ("participants", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="person",
            name="authority_ended_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="person",
            name="former_operator",
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.RunSQL(FROM_THE_JOURNAL, migrations.RunSQL.noop),
    ]
