from django.db import migrations, models

# A mandate was signed with the present code, unless the journal shows that code changing afterwards.
FROM_THE_JOURNAL = """
    UPDATE orders_mandate m SET signed_at = signed.at, code_digest = CASE WHEN EXISTS (
        SELECT FROM journal_entry WHERE auction = v.auction_id AND recorded_at > signed.at
        AND kind IN ('code.replaced', 'code.changed', 'invitation.withdrawn') AND details->>'institution' = i.slug
    ) THEN '' ELSE v.code_digest END
    FROM notices_invitation v JOIN participants_institution i ON i.id = v.institution_id, LATERAL (
        SELECT max(e.recorded_at) AS at FROM journal_entry e JOIN participants_person p ON p.username = e.actor
        WHERE e.auction = v.auction_id AND e.kind = 'mandate.signed' AND p.institution_id = i.id
    ) signed
    WHERE v.id = m.invitation_id AND signed.at IS NOT NULL
"""


class Migration(migrations.Migration):
    dependencies = [
        ("journal", "0001_initial"),
        ("orders", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="mandate",
            name="code_digest",
            field=models.TextField(db_default="", default=""),
        ),
        migrations.AddField(
            model_name="mandate",
            name="signed_at",
            field=models.DateTimeField(
                db_default=models.Func(function="clock_timestamp", output_field=models.DateTimeField())
            ),
        ),
        migrations.AddField(model_name="mandate", name="reviewed_at", field=models.DateTimeField(null=True)),
        migrations.RunSQL(FROM_THE_JOURNAL, migrations.RunSQL.noop),
    ]
