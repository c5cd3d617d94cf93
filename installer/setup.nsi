; Installs for one user, without administrator rights. build.py gives the definitions, and docs/it.md the exit codes.
Target amd64-unicode
RequestExecutionLevel user
ManifestDPIAware true
SetCompressor ${COMPRESSOR}
!include LogicLib.nsh
!include MUI2.nsh

!define ENTRY "Software\Microsoft\Windows\CurrentVersion\Uninstall\xl-schnieper"
!define XLSTART "$APPDATA\Microsoft\Excel\XLSTART"
!define SHORTCUT "$SMPROGRAMS\xl-schnieper doctor.lnk"
!define DATA "$LOCALAPPDATA\xl-schnieper"
!define REPORT "${DATA}\Logs\doctor.txt"
!define PBS_MARQUEE 8 ; a style of Windows' progress bar
!define MOST_CHARACTERS 258 ; in a path, on Windows as it comes

Name "xl-schnieper ${VERSION}"
OutFile "${OUTPUT}"
InstallDir "$LOCALAPPDATA\Programs\xl-schnieper"
InstallDirRegKey HKCU "${ENTRY}" "InstallLocation"
BrandingText "xl-schnieper ${VERSION}"

; What the last page says. A failure after the files are copied leads there too, where its cure has room.
Var Outcome
Var Advice
Var OffersReport

!define MUI_WELCOMEPAGE_TITLE "Install xl-schnieper"
!define MUI_WELCOMEPAGE_TEXT "This adds the Schnieper tab and its formulas to Excel, with a Python of their own.$\r$\n$\r$\n\
    It installs for you alone, needs no administrator rights, and takes a few minutes.$\r$\n$\r$\n\
    Close Excel, and click Next."
!insertmacro MUI_PAGE_WELCOME
!define MUI_DIRECTORYPAGE_TEXT_TOP "Keep this folder, unless your IT department allows programs only in another."
!define MUI_PAGE_CUSTOMFUNCTION_LEAVE RequireRoom
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!define MUI_FINISHPAGE_TITLE "$Outcome"
!define MUI_FINISHPAGE_TEXT "$Advice"
!define MUI_FINISHPAGE_TEXT_LARGE
!define MUI_FINISHPAGE_NOREBOOTSUPPORT
!define MUI_FINISHPAGE_SHOWREADME
!define MUI_FINISHPAGE_SHOWREADME_TEXT "Open the report"
!define MUI_FINISHPAGE_SHOWREADME_FUNCTION OpenReport
!define MUI_PAGE_CUSTOMFUNCTION_SHOW OfferReport
!insertmacro MUI_PAGE_FINISH

!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!define MUI_FINISHPAGE_TITLE "xl-schnieper was removed"
!define MUI_FINISHPAGE_TEXT "Your workbooks and their results are untouched. Formulas that begin with SCHNIEPER_ \
    need the add-in to calculate again."
!insertmacro MUI_UNPAGE_FINISH
!insertmacro MUI_LANGUAGE English

; Before anything has changed. On a page it stays there, so that the user can try again.
!macro Refuse EXIT_CODE REASON
    MessageBox MB_ICONEXCLAMATION "${REASON}" /SD IDOK
    SetErrorLevel ${EXIT_CODE}
    Abort "Nothing was changed."
!macroend

; Windows lets nobody write to a file that is in use. We ask the user to close it, and never end a process.
!macro RequireUnused FOLDER NAMES
    FindFirst $R0 $R1 "${FOLDER}\${NAMES}"
    ${While} $R1 != ""
        ClearErrors
        FileOpen $R2 "${FOLDER}\$R1" a
        ${If} ${Errors}
            FindClose $R0
            !insertmacro Refuse 2 "xl-schnieper is in use, so nothing was changed. Close Excel, and try again."
        ${EndIf}
        FileClose $R2
        FindNext $R0 $R1
    ${EndWhile}
    FindClose $R0
!macroend

!macro RequireExcelClosed
    !insertmacro RequireUnused "${XLSTART}" "xl-schnieper.xlam"
    !insertmacro RequireUnused "$INSTDIR\${RUNTIME}" "*.dll"
!macroend

Function RequireRoom
    StrLen $R0 $INSTDIR
    IntOp $R0 $R0 + ${LONGEST_PATH}
    ${If} $R0 > ${MOST_CHARACTERS}
        !insertmacro Refuse 3 "The folder's path is too long. Choose a shorter one, such as C:\xl-schnieper."
    ${EndIf}
    !insertmacro RequireExcelClosed
FunctionEnd

; Nobody can tell how long these steps take, so the bar moves to and fro instead of standing full.
!macro SayWaiting TITLE DETAIL
    DetailPrint "${TITLE}"
    ${IfNot} ${Silent}
        !insertmacro MUI_HEADER_TEXT "${TITLE}" "${DETAIL}"
        ${NSD_AddStyle} $mui.InstFilesPage.ProgressBar ${PBS_MARQUEE}
        SendMessage $mui.InstFilesPage.ProgressBar ${PBM_SETMARQUEE} 1 30
    ${EndIf}
!macroend

; Leaves the exit code in $R0, and the start of what it printed in $R1.
!macro Run COMMAND
    nsExec::ExecToStack '"$INSTDIR\${RUNTIME}\python.exe" -I -m xl_schnieper ${COMMAND}'
    Pop $R0
    Pop $R1
!macroend

!macro Fail EXIT_CODE REASON
    SetErrorLevel ${EXIT_CODE}
    StrCpy $OffersReport "yes"
    StrCpy $Outcome "xl-schnieper does not work yet"
    StrCpy $Advice "${REASON}$\r$\n$\r$\nThe report names the fault and its cure. It holds none of your data, so you \
        can send it to your IT department, or post it on ${ISSUES_PAGE}$\r$\n$\r$\nAfter the cure, run this installer again."
!macroend

; Adds to the doctor's report, or stands in for it when Python does not even start.
!macro AddToReport TEXT
    CreateDirectory "${DATA}\Logs"
    FileOpen $R2 "${REPORT}" a
    FileSeek $R2 0 END
    FileWrite $R2 "$\r$\n${TEXT}$\r$\n"
    FileClose $R2
!macroend

; Leaves "yes" in $R5 if a line of the report is a warning. The doctor's exit code does not tell.
Function FindWarning
    StrCpy $R5 ""
    ClearErrors
    FileOpen $R2 "${REPORT}" r
    ${DoUntil} ${Errors}
        FileRead $R2 $R1
        StrCpy $R1 $R1 7
        ${If} $R1 S== "WARNING"
            StrCpy $R5 "yes"
        ${EndIf}
    ${Loop}
    FileClose $R2
FunctionEnd

Function OfferReport
    ${If} $OffersReport != "yes"
        ${NSD_Uncheck} $mui.FinishPage.ShowReadme
        ShowWindow $mui.FinishPage.ShowReadme ${SW_HIDE}
    ${EndIf}
FunctionEnd

Function OpenReport
    Exec '"$WINDIR\notepad.exe" "${REPORT}"'
FunctionEnd

Section "Files"
    Call RequireRoom ; a silent install has no pages
    SetErrorLevel 0
    !insertmacro MUI_HEADER_TEXT "Step 1 of 3: copying files" "Python and its libraries are several thousand files."
    SetDetailsPrint textonly
    RMDir /r "$INSTDIR\${RUNTIME}"
    SetOutPath $INSTDIR
    File /r "${PAYLOAD}/*"
    SetDetailsPrint both
SectionEnd

; Before anything else can fail, so that what was copied can always be removed.
Section "Windows' list of apps"
    WriteUninstaller "$INSTDIR\uninstall.exe"
    WriteRegStr HKCU "${ENTRY}" "DisplayName" "xl-schnieper"
    WriteRegStr HKCU "${ENTRY}" "DisplayVersion" "${VERSION}"
    WriteRegStr HKCU "${ENTRY}" "InstallLocation" $INSTDIR
    WriteRegStr HKCU "${ENTRY}" "UninstallString" '"$INSTDIR\uninstall.exe"'
    WriteRegStr HKCU "${ENTRY}" "QuietUninstallString" '"$INSTDIR\uninstall.exe" /S'
    WriteRegDWORD HKCU "${ENTRY}" "EstimatedSize" ${KILOBYTES}
    CreateShortcut "${SHORTCUT}" "$SYSDIR\cmd.exe" "/k xl-schnieper doctor"
SectionEnd

Section "The add-in"
    StrCpy $Outcome "xl-schnieper is installed"
    StrCpy $Advice "A test formula gave the right answer.$\r$\n$\r$\nStart Excel, and look for the Schnieper tab. \
        New workbook, on that tab, has examples."
    Delete "${REPORT}"

    !insertmacro SayWaiting "Step 2 of 3: building the add-in" "Waiting for Python's first start, which a virus scanner can delay by a minute."
    !insertmacro Run "addin install"
    StrCpy $R3 $R0
    StrCpy $R4 $R1

    !insertmacro SayWaiting "Step 3 of 3: checking that it works" "Waiting for the answer to a test formula. This can take two minutes."
    !insertmacro Run "doctor --report"
    ${IfNot} ${FileExists} "${REPORT}"
        !insertmacro AddToReport "FAULT    Python did not run ($R0). $R1$\r$\n\
            Cure: a policy or a virus scanner may block it. Ask IT to allow $INSTDIR"
    ${EndIf}

    Call FindWarning
    ${If} $R3 != "0"
        !insertmacro AddToReport "FAULT    The add-in could not be written ($R3). $R4"
        !insertmacro Fail 4 "The files were copied, but the add-in could not be written."
    ${ElseIf} $R0 != "0"
        !insertmacro Fail 5 "The files were copied, but a check failed."
    ${ElseIf} $R5 == "yes"
        StrCpy $OffersReport "yes"
        StrCpy $Outcome "xl-schnieper is installed, with a warning"
        StrCpy $Advice "A test formula gave the right answer outside Excel. But a check found something that may stop \
            the add-in inside Excel, such as a company policy.$\r$\n$\r$\nThe report names it, and says what to ask \
            of your IT department. It holds none of your data."
    ${EndIf}
    !insertmacro AddToReport "The installer's last page: $Outcome. $Advice"
SectionEnd

Section "Uninstall"
    !insertmacro RequireExcelClosed
    DetailPrint "Deleting several thousand files"
    SetDetailsPrint none ; listing each would take longer than deleting it
    Delete "${XLSTART}\xl-schnieper.xlam"
    Delete "${SHORTCUT}"
    RMDir /r "$INSTDIR\${RUNTIME}"
    Delete "$INSTDIR\xl-schnieper.cmd"
    Delete "$INSTDIR\LICENCES.txt"
    Delete "$INSTDIR\uninstall.exe"
    RMDir $INSTDIR
    Delete "${DATA}\Logs\addin.log"
    Delete "${REPORT}"
    Delete "${DATA}\Cache\schnieper_*.xlsx"
    RMDir "${DATA}\Logs"
    RMDir "${DATA}\Cache"
    RMDir "${DATA}"
    DeleteRegKey HKCU "${ENTRY}"
SectionEnd
