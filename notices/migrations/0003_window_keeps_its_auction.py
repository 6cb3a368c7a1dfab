import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [
        ("notices", "0002_deadlines_and_refusals"),
    ]

    operations = [
        pgtrigger.migrations.RemoveTrigger(
            model_name="window",
            name="one_way",
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="window",
            trigger=pgtrigger.compiler.Trigger(
                name="one_way",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n    IF NEW.auction_id <> OLD.auction_id THEN\n        RAISE EXCEPTION 'A window stays with its auction.';\n    END IF;\n    IF (NEW.stage, NEW.opens_at, NEW.closes_at) = (OLD.stage, OLD.opens_at, OLD.closes_at) OR OLD.stage = 'draft' THEN\n        RETURN NEW;\n    END IF;\n    IF (NEW.opens_at, NEW.closes_at) <> (OLD.opens_at, OLD.closes_at) THEN\n        IF NEW.stage = 'live' AND NEW.closes_at > OLD.closes_at AND NEW.opens_at >= OLD.opens_at\n            AND (OLD.stage = 'held' OR OLD.stage = 'live' AND clock_timestamp() < OLD.closes_at) THEN\n            RETURN NEW;\n        END IF;\n    ELSIF OLD.stage IN ('live', 'held') AND NEW.stage = 'cancelled'\n        OR OLD.stage IN ('live', 'held') AND NEW.stage IN ('held', 'closed') AND clock_timestamp() >= OLD.closes_at\n        OR OLD.stage = 'closed' AND NEW.stage IN ('allocated', 'void') THEN\n        RETURN NEW;\n    END IF;\n    RAISE EXCEPTION 'closed' USING DETAIL = 'A window moves one way, and never reopens once its time has passed.';\n",
                    hash="f9b2295e25b9106c65eb9d7ddaf4db10d079e3a8",
                    operation="UPDATE",
                    pgid="pgtrigger_one_way_a3ffb",
                    table="notices_window",
                    when="BEFORE",
                ),
            ),
        ),
    ]
