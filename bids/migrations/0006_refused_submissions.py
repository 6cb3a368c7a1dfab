import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("bids", "0005_draft_net_of_folio"),
        ("notices", "0004_calling_off_and_settling"),
        ("participants", "0003_contacts_and_consent"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="RefusedSubmission",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "recorded_at",
                    models.DateTimeField(
                        db_default=models.Func(function="clock_timestamp", output_field=models.DateTimeField())
                    ),
                ),
                (
                    "channel",
                    models.TextField(
                        choices=[
                            ("web", "Screen"),
                            ("api", "API"),
                            ("mandate", "Mandate"),
                            ("phone", "Phone"),
                            ("form", "Signed form"),
                            ("email", "E-mail"),
                        ]
                    ),
                ),
                ("received_at", models.DateTimeField()),
                ("code", models.TextField()),
                ("causes", models.JSONField()),
                ("offers", models.JSONField()),
                ("count", models.IntegerField()),
                ("digest", models.TextField()),
                (
                    "auction",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="refused_submissions",
                        to="notices.auction",
                    ),
                ),
                (
                    "entered_by",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "institution",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.institution",
                    ),
                ),
            ],
            options={
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(
                        fields=("auction", "institution", "digest"), name="one_refusal_of_a_submission"
                    )
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="refusedsubmission",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="7737964f7b1bcde6f153e82ab0e26ae9cb92c34c",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_db5a7",
                    table="bids_refusedsubmission",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="refusedsubmission",
            trigger=pgtrigger.compiler.Trigger(
                name="no_truncate",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot truncate %', TG_TABLE_NAME;",
                    hash="f4e70adc9810cc28511f23325f5090bdd11aee90",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_no_truncate_ce506",
                    table="bids_refusedsubmission",
                    when="BEFORE",
                ),
            ),
        ),
    ]
