@echo off
rem .\run [--port N]   start Tandeo
rem .\run test [...]   run the tests
rem .\run pipes        add EPANET where it does not come by default
rem .\run COMMAND      any other tandeo command, such as: .\run solve problem.json
setlocal
set "TANDEO_PYTHON=py -3"
call %TANDEO_PYTHON% -c "import sys; sys.exit(sys.version_info < (3, 11))" >nul 2>nul
if %errorlevel%==0 goto start
set "TANDEO_PYTHON=python"
call %TANDEO_PYTHON% -c "import sys; sys.exit(sys.version_info < (3, 11))" >nul 2>nul
if %errorlevel%==0 goto start
echo Tandeo needs Python 3.11 or newer. Install it from python.org and run this again. 1>&2
exit /b 1

:start
%TANDEO_PYTHON% "%~dp0tools\launcher.py" %*
exit /b %errorlevel%
