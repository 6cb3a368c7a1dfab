import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("journal", "0002_failed_mail_index"),
        ("participants", "0002_authority"),
    ]

    operations = [
        migrations.AddField(
            model_name="institution",
            name="address",
            field=models.TextField(blank=True, db_default="", default=""),
        ),
        migrations.AddField(
            model_name="institution",
            name="approves_notices",
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.AddField(
            model_name="institution",
            name="email",
            field=models.TextField(blank=True, db_default="", default=""),
        ),
        migrations.AddField(
            model_name="institution",
            name="indeval_account",
            field=models.TextField(blank=True, db_default="", default=""),
        ),
        migrations.AddField(
            model_name="institution",
            name="logo",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="journal.attachment",
            ),
        ),
        migrations.AddField(
            model_name="institution",
            name="names_coordinators",
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.AddField(
            model_name="institution",
            name="payment_instructions",
            field=models.TextField(blank=True, db_default="", default=""),
        ),
        migrations.AddField(
            model_name="institution",
            name="phone",
            field=models.TextField(blank=True, db_default="", default=""),
        ),
        migrations.AddField(
            model_name="person",
            name="phone",
            field=models.TextField(blank=True, db_default="", default=""),
        ),
        migrations.AlterField(
            model_name="institution",
            name="kind",
            field=models.TextField(
                choices=[
                    ("bank", "Bank"),
                    ("broker", "Brokerage firm"),
                    ("fund", "Investment fund"),
                    ("pension_fund", "Pension fund"),
                    ("insurer", "Insurer"),
                    ("foreign", "Foreign institution"),
                    ("company", "Company or public body"),
                    ("individual", "Natural person"),
                    ("platform", "Platform operator"),
                ]
            ),
        ),
    ]
