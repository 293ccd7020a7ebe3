"""Every route, under the roles that may use it."""

from functools import partial

from django.contrib.auth.views import LoginView, LogoutView
from django.urls import path

from networks import views as networks
from networks.editor import views as editor
from networks.importing.page import import_page
from networks.pipes import views as pipes
from networks.pipes.link_page import link_page
from planner import pages
from planner.accounts import views as accounts
from planner.accounts.access import ADMINS, ANYONE, PLANNERS, PUBLISHERS, READERS, STAFF, routes
from planner.api import urls as api
from planner.home import home, latest_plans
from planner.manual.views import manual
from planner.plans.comparison import compare
from planner.publishing import views as publishing
from planner.publishing.crew_page import crew_page
from planner.publishing.residents import pages as residents
from planner.runs import views as runs
from planner.runs.kinds import run_kinds
from planner.scenarios.drafts import add_scenario
from planner.settings_page import settings_page
from planner.studies import views as studies
from planner.today.starting import StartingLevels
from planner.welcome import welcome

handler404 = pages.not_found
handler500 = pages.server_fault
urlpatterns = [
    path("api/v1/", api.patterns),
    *(pattern for kind in run_kinds().values() for pattern in kind.routes),
    *routes(
        ANYONE,
        [
            ("healthz", pages.health, "health"),
            ("scripts/plotly-<str:version>.js", pages.plotly_script, "plotly"),
            ("sign-in/", LoginView.as_view(template_name="accounts/sign_in.html"), "sign_in"),
            ("sign-out/", LogoutView.as_view(), "sign_out"),
            ("water/", residents.find_zone, "find_zone"),
            ("water/<id:place_id>/", residents.zone_page, "zone"),
            ("water/<id:place_id>/calendar.ics", residents.zone_calendar, "zone_calendar"),
            ("welcome/<str:token>/", welcome, "welcome"),
        ],
    ),
    *routes(
        STAFF,
        [
            ("", home, "home"),
            ("account/", accounts.own_account, "own_account"),
            ("work/", crew_page, "crew"),
            ("manual/", manual, "manual"),
            ("manual/<path:name>", manual, "manual_file"),
        ],
    ),
    *routes(
        READERS,
        [
            ("account/tokens/", accounts.own_tokens, "own_tokens"),
            ("plans/", latest_plans, "plans"),
            ("networks/", networks.network_list, "networks"),
            ("networks/template.<str:ending>", networks.export, "network_template"),
            ("networks/<id:network_id>/", editor.show, "network"),
            ("networks/<id:network_id>/history/", networks.history, "network_history"),
            ("networks/<id:network_id>/table.<str:ending>", networks.export, "network_export"),
            ("pipes/<id:pipes_id>/", studies.pipe_network, "pipe_network"),
            ("pipes/<id:pipes_id>/original.inp", pipes.download, "pipe_file"),
            ("studies/", studies.study_list, "studies"),
            ("published/", publishing.publication_list, "publications"),
            ("published/<id:publication_id>/", publishing.show, "publication"),
            ("published/<id:publication_id>/<str:sheet>.pdf", publishing.printout, "publication_pdf"),
            ("published/<id:publication_id>/files/<str:filename>", publishing.download, "publication_file"),
            ("runs/<id:run_id>/drafts/<str:sheet>.pdf", publishing.draft_printout, "draft_pdf"),
            ("runs/", runs.run_list, "runs"),
            ("runs/compare/", compare, "compare"),
            ("runs/<id:run_id>/", runs.run_page, "run"),
            ("runs/<id:run_id>/progress/", runs.progress, "run_progress"),
            ("runs/<id:run_id>/files/<str:filename>", runs.download, "run_file"),
        ],
    ),
    *routes(
        PLANNERS,
        [
            ("studies/<slug:slug>/new/", studies.new_study, "study_new"),
            ("runs/<id:run_id>/cancel/", runs.cancel, "run_cancel"),
            ("runs/<id:run_id>/use-best/", runs.use_best, "run_use_best"),
        ],
    ),
    *routes(
        PUBLISHERS,
        [
            ("runs/<id:run_id>/publish/", partial(publishing.publish, addition=StartingLevels), "run_publish"),
            ("published/<id:publication_id>/withdraw/", publishing.withdraw, "publication_withdraw"),
        ],
    ),
    *routes(
        ADMINS,
        [
            ("accounts/", accounts.accounts, "accounts"),
            ("accounts/<id:user_id>/", accounts.change_account, "account_change"),
            ("settings/", settings_page, "settings"),
            ("pipes/import/", pipes.import_pipes, "pipe_import"),
            ("pipes/<id:pipes_id>/archive/", pipes.archive, "pipe_archive"),
            ("networks/<id:network_id>/pipes/", link_page, "network_pipes"),
            ("networks/new/", editor.edit, "network_new"),
            ("networks/check/", editor.check, "network_check"),
            ("networks/import/", partial(import_page, add_scenario=add_scenario), "network_import"),
            ("networks/<id:network_id>/edit/", editor.edit, "network_edit"),
            ("networks/<id:network_id>/update/", partial(import_page, add_scenario=add_scenario), "network_update"),
            ("networks/<id:network_id>/copy/", networks.copy, "network_copy"),
            ("networks/<id:network_id>/archive/", networks.archive, "network_archive"),
            ("networks/<id:network_id>/history/<id:version>/restore/", networks.restore, "network_restore"),
        ],
    ),
]
