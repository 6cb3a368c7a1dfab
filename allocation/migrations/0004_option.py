import uuid

import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models

import journal.models


class Migration(migrations.Migration):
    dependencies = [
        ("allocation", "0003_particulars"),
        ("journal", "0002_failed_mail_index"),
        ("notices", "0005_reference_and_option"),
        ("participants", "0003_contacts_and_consent"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="OptionSubmission",
            fields=[
                (
                    "recorded_at",
                    models.DateTimeField(
                        db_default=models.Func(function="clock_timestamp", output_field=models.DateTimeField())
                    ),
                ),
                ("id", models.UUIDField(default=uuid.uuid4, primary_key=True, serialize=False)),
                ("bidder_name", models.TextField()),
                ("key", models.TextField()),
                ("body_digest", models.TextField()),
                ("signing_key", models.TextField()),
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
                ("reason", models.TextField(blank=True)),
                (
                    "auction",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="option_submissions",
                        to="notices.auction",
                    ),
                ),
                (
                    "desk",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.institution",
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
                (
                    "sender",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="OptionReview",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "recorded_at",
                    models.DateTimeField(
                        db_default=models.Func(function="clock_timestamp", output_field=models.DateTimeField())
                    ),
                ),
                ("is_accepted", models.BooleanField()),
                ("note", models.TextField(blank=True)),
                (
                    "attachment",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="journal.attachment",
                    ),
                ),
                (
                    "person",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "submission",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="review",
                        to="allocation.optionsubmission",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="TakeUp",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("folio", models.IntegerField(default=0)),
                (
                    "received_at",
                    models.DateTimeField(
                        db_default=models.Func(function="clock_timestamp", output_field=models.DateTimeField())
                    ),
                ),
                ("ticker", models.TextField()),
                ("amount", models.BigIntegerField()),
                ("quote", journal.models.ExactField()),
                ("price", journal.models.ExactField()),
                ("client", models.TextField(blank=True)),
                ("contract", models.TextField(blank=True)),
                ("promoter", models.TextField(blank=True)),
                ("salt", models.TextField()),
                (
                    "auction",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="take_ups",
                        to="notices.auction",
                    ),
                ),
                (
                    "submission",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="take_ups",
                        to="allocation.optionsubmission",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="OptionRescission",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "recorded_at",
                    models.DateTimeField(
                        db_default=models.Func(function="clock_timestamp", output_field=models.DateTimeField())
                    ),
                ),
                ("titles", models.BigIntegerField()),
                ("reason", models.TextField()),
                (
                    "take_up",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="rescissions", to="allocation.takeup"
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.AddConstraint(
            model_name="optionsubmission",
            constraint=models.UniqueConstraint(fields=("auction", "institution", "key"), name="one_take_up_of_a_key"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="optionsubmission",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="cd45c2ce83651dcc8abc8fea53d16bd486a75743",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_ffd1c",
                    table="allocation_optionsubmission",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="optionsubmission",
            trigger=pgtrigger.compiler.Trigger(
                name="no_truncate",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot truncate %', TG_TABLE_NAME;",
                    hash="bd7bd97631660bae841c8052ddd8388609d5452b",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_no_truncate_3701f",
                    table="allocation_optionsubmission",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="optionreview",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="ee034337d9a99d266a40dbe244550c023b6f75de",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_aef6a",
                    table="allocation_optionreview",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="optionreview",
            trigger=pgtrigger.compiler.Trigger(
                name="no_truncate",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot truncate %', TG_TABLE_NAME;",
                    hash="59ea9a4bbac34f1aae22e3a010c58f87f7449756",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_no_truncate_c31ae",
                    table="allocation_optionreview",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="takeup",
            constraint=models.UniqueConstraint(fields=("auction", "folio"), name="one_take_up_of_a_folio"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="takeup",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="ddf03cebf3d106d4cf0fe5160eacec33e5fbede2",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_74e30",
                    table="allocation_takeup",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="takeup",
            trigger=pgtrigger.compiler.Trigger(
                name="no_truncate",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot truncate %', TG_TABLE_NAME;",
                    hash="05719ac8825fdcb05772449bbae55ae8b5e5661a",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_no_truncate_c2c3e",
                    table="allocation_takeup",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="takeup",
            trigger=pgtrigger.compiler.Trigger(
                name="stamp",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    declare="DECLARE ends timestamptz;",
                    func="\n    SELECT option_closes_at INTO ends FROM notices_window WHERE auction_id = NEW.auction_id FOR NO KEY UPDATE;\n    NEW.received_at := clock_timestamp();\n    IF ends IS NULL OR NEW.received_at >= ends THEN\n        RAISE EXCEPTION 'closed';\n    END IF;\n    NEW.folio := 1 + coalesce(\n        (SELECT max(folio) FROM allocation_takeup WHERE auction_id = NEW.auction_id),\n        (SELECT max(folio) FROM bids_bid WHERE auction_id = NEW.auction_id)\n    );\n    RETURN NEW;\n",
                    hash="c894a236d219d3cb994842e513ae0540ac669211",
                    operation="INSERT",
                    pgid="pgtrigger_stamp_ef375",
                    table="allocation_takeup",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="optionrescission",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="96571090635a8765557ad734bc452f5260e5480b",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_acee9",
                    table="allocation_optionrescission",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="optionrescission",
            trigger=pgtrigger.compiler.Trigger(
                name="no_truncate",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot truncate %', TG_TABLE_NAME;",
                    hash="344af9f2158b6f64a044270c7892142501676a74",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_no_truncate_261d2",
                    table="allocation_optionrescission",
                    when="BEFORE",
                ),
            ),
        ),
    ]
