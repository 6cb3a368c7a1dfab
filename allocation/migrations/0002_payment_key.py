from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("allocation", "0001_initial"),
        ("notices", "0002_deadlines_and_refusals"),
        ("participants", "0002_authority"),
    ]

    operations = [
        migrations.AddField(
            model_name="payment",
            name="key",
            field=models.TextField(null=True),
        ),
        migrations.AddConstraint(
            model_name="payment",
            constraint=models.UniqueConstraint(fields=("auction", "institution", "key"), name="one_payment_of_a_key"),
        ),
    ]
