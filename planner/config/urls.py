"""Every route, under the roles that may use it."""

from django.contrib.auth.views import LoginView, LogoutView

from planner import pages
from planner.accounts.access import ANYONE, PLANNERS, READERS, routes
from planner.accounts.welcome import welcome
from planner.runs import views as runs
from planner.studies.rationing import views as scenarios

urlpatterns = [
    *routes(
        ANYONE,
        [
            ("healthz", pages.health, "health"),
            ("scripts/plotly-<str:version>.js", pages.plotly_script, "plotly"),
            ("sign-in/", LoginView.as_view(template_name="accounts/sign_in.html"), "sign_in"),
            ("sign-out/", LogoutView.as_view(), "sign_out"),
            ("welcome/<str:token>/", welcome, "welcome"),
        ],
    ),
    *routes(
        READERS,
        [
            ("", scenarios.home, "home"),
            ("runs/", runs.run_list, "runs"),
            ("runs/<int:run_id>/", runs.run_page, "run"),
            ("runs/<int:run_id>/progress/", runs.progress, "run_progress"),
            ("runs/<int:run_id>/files/<str:filename>", runs.download, "run_file"),
        ],
    ),
    *routes(
        PLANNERS,
        [
            ("networks/<int:network_id>/scenarios/new/", scenarios.new, "scenario_new"),
            ("scenarios/<int:scenario_id>/", scenarios.edit, "scenario"),
            ("scenarios/<int:scenario_id>/solve/", scenarios.solve, "scenario_solve"),
            ("scenarios/<int:scenario_id>/copy/", scenarios.copy, "scenario_copy"),
            ("scenarios/<int:scenario_id>/delete/", scenarios.delete, "scenario_delete"),
            ("runs/<int:run_id>/adjust/", scenarios.adjust, "run_adjust"),
            ("runs/<int:run_id>/cancel/", runs.cancel, "run_cancel"),
            ("runs/<int:run_id>/use-best/", runs.use_best, "run_use_best"),
        ],
    ),
]
