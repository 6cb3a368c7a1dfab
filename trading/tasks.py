from journal.sweeps import sweep
from trading.letters import mail_due_letters


@sweep("trading.letters")
def mail_letters() -> None:
    mail_due_letters()
