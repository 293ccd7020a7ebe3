"""A change of rota as a kind of run, with the routes of the day's running."""

from django.utils.translation import gettext_lazy

from planner.accounts.access import PLANNERS, PUBLISHERS, READERS, STAFF, routes
from planner.runs.kinds import RunKind
from planner.runs.models import Run
from planner.today.account_page import account_page
from planner.today.changing import pages as change_pages
from planner.today.dam import record_dam
from planner.today.page import any_today, today_page
from planner.today.recording import pages as record_pages
from solver.messages import Message
from solver.replan.problem import FORMAT
from solver.replan.reading import read_problem

REPLAN = RunKind(
    format=FORMAT,
    title=gettext_lazy("Change of rota"),
    read=lambda document: read_problem(document).document(),
    lane=Run.Lane.QUICK,
    summarise=lambda result: [Message.model_validate(sentence["message"]) for sentence in result["answer"]],
    result_page=change_pages.result_page,
    edit_url=lambda run: None,
    exports={},
    routes=[
        *routes(
            STAFF,
            [
                ("today/", any_today, "any_today"),
                ("today/<id:network_id>/", today_page, "today"),
                ("today/<id:network_id>/readings/", record_pages.readings, "readings"),
                ("today/<id:network_id>/dam/", record_dam, "dam_reading"),
                ("today/<id:network_id>/done/", record_pages.tick, "tick"),
                ("today/<id:network_id>/broken/", record_pages.breakage, "breakage_new"),
                ("today/<id:network_id>/broken/<id:breakage_id>/", record_pages.breakage, "breakage"),
                ("readings/<id:reading_id>/take-back/", record_pages.take_back_reading, "reading_take_back"),
            ],
        ),
        *routes(
            READERS,
            [
                ("today/<id:network_id>/change/", change_pages.change, "change"),
                ("amendments/<id:amendment_id>/", change_pages.amendment_page, "amendment"),
                ("amendments/<id:amendment_id>/<str:filename>", change_pages.amendment_file, "amendment_file"),
                ("networks/<id:network_id>/account/", account_page, "account"),
                ("networks/<id:network_id>/account.<str:ending>", account_page, "account_file"),
            ],
        ),
        *routes(PLANNERS, [("today/<id:network_id>/estimates/", change_pages.use_estimates, "use_estimates")]),
        *routes(PUBLISHERS, [("runs/<id:run_id>/amend/", change_pages.publish, "run_amend")]),
    ],
)
