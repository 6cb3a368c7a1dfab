"""Who may reach each route, written by hand and apart from the code. A route that is not here fails the tests."""

COORDINATOR, ISSUER, AUDITOR, ADMINISTRATOR = {"coordinator"}, {"issuer"}, {"auditor"}, {"administrator"}
ALPHA, MEMBER, CLIENT, PLATFORM_DESK = {"alpha"}, {"member"}, {"client"}, {"operator"}
SELLERS = COORDINATOR | ISSUER
MEMBERS = MEMBER | {"rival_member"}
BIDDERS = ALPHA | {"beta"} | MEMBERS
DESK = PLATFORM_DESK | {"house_operator"}
IN_THE_AUCTION = SELLERS | BIDDERS | DESK | AUDITOR
OUTSIDE = {"outsider", "rival_coordinator", "rival_issuer", "rival_operator", "rival_auditor", "other_client"}
SIGNED_IN = IN_THE_AUCTION | OUTSIDE | ADMINISTRATOR | CLIENT
ANYONE = SIGNED_IN | {"anonymous"}
ANY_COORDINATOR, ANY_ISSUER = COORDINATOR | {"rival_coordinator"}, ISSUER | {"rival_issuer"}
ANY_BIDDER = BIDDERS | {"outsider"}
# It is not invited, and alpha has named it.
SETTLING_BANK = {"outsider"}
NOBODY = set()
# The stage under this live view also has `public_bids`.
PUBLISHES_BIDS = "no_quotes"

# An endpoint's entry also holds for its form. Routes that name a folio, a receipt, a take-up, an order or a client name
# those of alpha, of the platform desk's captures for alpha, of the member, and of the client.
_ENDPOINTS = (
    (
        ANYONE,
        "time public_auctions auction notice_pdf calendar_file bid_form_pdf bid_template signing_keys public_results",
    ),
    (ANYONE, "results_notice_pdf placement_notice_pdf public_history public_history_csv public_history_xlsx"),
    (ANYONE, "bases_pdf cancellation_notice_pdf attached_file"),
    (ANYONE, "public_bids public_bids_pdf public_bids_csv public_bids_xlsx"),
    (ANYONE, "schedule option_template"),
    (SIGNED_IN, "me tokens auctions rulebooks calendar set_own_phone reference_values"),
    (ADMINISTRATOR, "record_reference_value import_reference_values"),
    (ADMINISTRATOR | ANY_COORDINATOR, "reference_status"),
    (ANY_ISSUER, "debt_service debt_service_csv debt_service_xlsx"),
    (IN_THE_AUCTION, "option"),
    (BIDDERS, "take_up"),
    (MEMBERS, "option_orders take_up_orders option_order_template"),
    (DESK, "capture_take_up"),
    (ALPHA, "take_up_receipt_file"),
    (ALPHA | PLATFORM_DESK, "take_up_receipt_pdf"),
    (PLATFORM_DESK, "check_take_up reject_take_up"),
    (PLATFORM_DESK | AUDITOR, "take_up_source"),
    (ADMINISTRATOR, "add_individual import_directory directory_template"),
    (ANY_COORDINATOR | ANY_ISSUER | ANY_BIDDER, "set_firm_details"),
    (ANY_COORDINATOR | ANY_BIDDER, "authorised_people_pdf settling"),
    (ANY_COORDINATOR, "shared_lines set_shared_line"),
    (ANY_ISSUER, "consent set_consent name_coordinator"),
    (COORDINATOR, "replace_auction attach_file detach_file describe_placement identify_security"),
    (COORDINATOR, "import_payments payment_template"),
    (ISSUER, "notice_to_approve approve_notice readmit_bidder remove_coordinator"),
    (SELLERS, "call_off decline_call_off decline_notice withdraw_access correct_programme"),
    (SELLERS | AUDITOR, "particulars"),
    (BIDDERS | DESK | AUDITOR, "refused_submissions refused_submissions_pdf"),
    (SETTLING_BANK, "accept_settling decline_settling"),
    (SETTLING_BANK | ALPHA | COORDINATOR | AUDITOR, "settling_letter_pdf"),
    (ADMINISTRATOR, "add_institution change_institution invite_person change_person reset_access correct_day"),
    (ADMINISTRATOR, "mail_status hand_over_link"),
    (ADMINISTRATOR | ANY_COORDINATOR, "institutions"),
    (ADMINISTRATOR | ANY_BIDDER, "people"),
    (ANY_COORDINATOR, "draft_auction save_variant bars bar_bidder"),
    (ANY_ISSUER, "require_second_approval"),
    (ANY_COORDINATOR | ANY_ISSUER, "programmes add_programme"),
    (ANY_COORDINATOR | ANY_ISSUER | ANY_BIDDER, "history history_csv history_xlsx"),
    (
        COORDINATOR,
        "revise_draft copy_auction publish discard_draft record_settlement_udi invite appoint_auditor",
    ),
    (COORDINATOR, "escalate_incident commit_to_underwrite record_filing mark_payment rescind_unpaid"),
    (COORDINATOR, "remove_auditor preview_rescission"),
    (ISSUER, "settle_incident decide lodge_decision withdraw_lodged_decision"),
    (SELLERS, "auditors decline_extension decline_cancellation decline_decision"),
    (SELLERS, "ways_out accept_way_out decline_way_out"),
    (SELLERS, "extend_window invitations strike_bid agree_cancellation resolve_hold proposal preview_decision"),
    (SELLERS, "waiting_decisions approve_decision scenarios keep_scenario drop_scenario"),
    (SELLERS | AUDITOR, "book result rejected_bids_pdf filings settlement settlement_csv settlement_xlsx"),
    (SELLERS | AUDITOR | BIDDERS, "blind_book seal proof"),
    (SELLERS | BIDDERS, "ranges"),
    (AUDITOR, "timeline"),
    (BIDDERS, "change_code name_settler confirm_access check_bids draft save_draft set_usual_range confirmation_pdf"),
    (BIDDERS | DESK, "post_bids bids"),
    (ALPHA, "receipt_file"),
    (ALPHA | PLATFORM_DESK, "receipt_pdf"),
    (DESK, "declare_incident report_restored attendance captures"),
    (DESK | {"rival_operator"}, "console"),
    (PLATFORM_DESK | AUDITOR, "capture_source"),
    (IN_THE_AUCTION, "register register_csv register_xlsx register_pdf"),
    (SELLERS | AUDITOR | DESK | MEMBERS, "reconciliation"),
    (MEMBERS, "contracts save_contract import_clients client_template orders take_orders enter_orders order_template"),
    (MEMBERS, "mandate sign_mandate revoke_mandate"),
    (
        MEMBER,
        "change_contract invite_client end_client_access change_order withdraw_order order_confirmation "
        "attach_confirmation all_letters",
    ),
    (MEMBER | CLIENT, "letter_pdf split_award"),
    (CLIENT | {"other_client"}, "client_orders"),
    (ALPHA, "authorise_person ask_cancellation withdraw_bid revoke_token"),
    (COORDINATOR, "lift_bar"),
    (PLATFORM_DESK, "replace_code check_capture reject_capture"),
)
_PAGES = (
    (
        ANYONE,
        "home auctions public api_browser api:schema health ready feed verify public_history auction notice bid_form",
    ),
    (ANYONE, "results_notice placement_notice sign_in forgotten_password bases cancellation_notice public_bids"),
    (ANY_COORDINATOR | ANY_BIDDER, "authorised_people settling"),
    (BIDDERS | DESK | AUDITOR, "refused_submissions"),
    (SETTLING_BANK | ALPHA | COORDINATOR | AUDITOR, "settling_letter"),
    (ANYONE, "sign_out language second_factor second_factor_set_up demo mailbox"),
    (NOBODY, "metrics set_password mail_attachment"),
    (SIGNED_IN, "account rulebooks calendar"),
    (ADMINISTRATOR, "directory"),
    (ANY_COORDINATOR, "new_auction bars shared_lines"),
    (ANY_COORDINATOR | ANY_ISSUER, "programmes"),
    (ANY_COORDINATOR | ANY_ISSUER | ANY_BIDDER, "history"),
    (COORDINATOR, "edit_terms copy_auction invite_several"),
    (SELLERS, "decision_steps"),
    (SELLERS | AUDITOR, "settlement rejected_bids"),
    (AUDITOR, "timeline"),
    (BIDDERS, "confirmation"),
    (ALPHA | PLATFORM_DESK, "receipt take_up_receipt"),
    (IN_THE_AUCTION, "option"),
    (MEMBERS, "option_orders"),
    (BIDDERS | DESK, "estimates"),
    (ADMINISTRATOR | ANY_COORDINATOR, "reference_data"),
    (DESK, "capture"),
    (DESK | {"rival_operator"}, "console"),
    (IN_THE_AUCTION, "register"),
    (SELLERS | AUDITOR | DESK | MEMBERS, "reconciliation"),
    (MEMBERS, "clients orders"),
    (MEMBER | CLIENT, "letter"),
    (CLIENT | {"other_client"}, "client_orders"),
)
# Exchange orders. A folio, a version of the method and a client are the member's, and the order is the client's.
_EXCHANGE_ENDPOINTS = (
    (ANYONE, "public_method"),
    (ADMINISTRATOR, "save_instrument venue_faults reset_numbers"),
    (MEMBERS | ADMINISTRATOR, "instruments venues"),
    (MEMBERS | CLIENT | {"other_client"}, "exchange_orders"),
    (MEMBER | CLIENT, "exchange_order name_accounts exchange_letter_pdf"),
    (MEMBERS, "take_exchange_order import_exchange_orders exchange_order_template exchange_books loans record_loan"),
    (MEMBERS, "trading_controls set_trading_controls set_contract_limits halt_trading resume_trading"),
    (MEMBERS, "preview_routing routing_methods propose_method routing_probabilities import_statistics"),
    (MEMBERS, "best_execution best_execution_csv best_execution_xlsx exchange_orders_csv exchange_orders_xlsx"),
    (MEMBERS, "allotments_csv allotments_xlsx exchange_register_pdf exchange_letters mail_exchange_letters"),
    (MEMBER, "exchange_order_trail exchange_order_routings change_exchange_order cancel_exchange_order"),
    (MEMBER, "exchange_confirmation attach_exchange_confirmation release_global send_part"),
    (MEMBER, "set_algorithm pause_algorithm resume_algorithm take_over approve_method"),
    (MEMBERS, "statistics_template"),
)
_EXCHANGE_PAGES = (
    (ANYONE, "public_method"),
    (ADMINISTRATOR, "venues"),
    (MEMBERS | CLIENT | {"other_client"}, "blotter"),
    (MEMBER | CLIENT, "exchange_order exchange_letter"),
    (MEMBERS, "routing trading_controls trading_day exchange_register simulated_venues"),
)
ENDPOINTS = {name: who for who, names in _ENDPOINTS + _EXCHANGE_ENDPOINTS for name in names.split()}
PAGES = {name: who for who, names in _PAGES + _EXCHANGE_PAGES for name in names.split()}


def is_about_exchanges(route):
    """These are crossed on a stage of their own."""
    return route.removeprefix("api/v1/").startswith(("trading", "demo/venues"))


def allowed_at(name, view, phase):
    """`public_bids` makes the proof public too."""
    return ANYONE if (name, view, phase) == ("proof", PUBLISHES_BIDS, "allocated") else ENDPOINTS[name]


def socket_messages(part, phase, view):
    """The kinds of message that a socket gets on connecting, or None if it is refused."""
    if part not in IN_THE_AUCTION or phase in ("draft", "awaiting approval"):
        return None
    sealed = phase in ("closed", "allocated")
    return {
        "state",
        *({"seal", "blind_book"} if sealed and part not in DESK else ()),
        *({"book"} if part in SELLERS and (sealed or (view != "sealed" and phase != "called off")) else ()),
        *({"awards"} if phase == "allocated" and part in BIDDERS else ()),
        *({"ranges"} if phase == "open" and view == "ranges" and part in BIDDERS else ()),
    }


def may_know(part, phase, view):
    """Which of the telltales each viewer may be shown: alpha's name, quote, amount, client and take-up, and the
    member's order.
    """
    sees_take_up = phase == "allocated" and part in SELLERS | DESK | AUDITOR | ALPHA
    return _of_the_book(part, phase, view) | ({"take-up"} if sees_take_up else set())


def _of_the_book(part, phase, view):
    sealed = phase in ("closed", "allocated")
    if sealed and part in SELLERS | DESK | AUDITOR:
        return {"name", "quote", "amount", "client", "order"}
    known = {"quote", "amount"} if sealed and part in BIDDERS else set()
    if phase == "allocated" and view == PUBLISHES_BIDS:
        known = {"quote", "amount"}
    if part in SELLERS and phase != "called off":
        known |= {"full": {"quote", "amount"}, "ranges": {"quote", "amount"}, "no_quotes": {"amount"}, "sealed": set()}[
            view
        ]
    # The timeline of a cancelled auction says who was invited.
    is_cancelled = phase in ("cancelled", "called off")
    if part in ANY_COORDINATOR | ISSUER | DESK | ADMINISTRATOR | SETTLING_BANK | (AUDITOR if is_cancelled else NOBODY):
        known.add("name")
    return known | {"alpha": {"name", "quote", "amount", "client"}, "member": {"order"}, "client": {"order"}}.get(
        part, set()
    )
