; Installs for one user, without administrator rights. build.py gives the definitions, and docs/it.md the exit codes.
Target amd64-unicode
RequestExecutionLevel user
ManifestDPIAware true
SetCompressor ${COMPRESSOR}
!include LogicLib.nsh

!define ENTRY "Software\Microsoft\Windows\CurrentVersion\Uninstall\xl-schnieper"
!define XLSTART "$APPDATA\Microsoft\Excel\XLSTART"
!define SHORTCUT "$SMPROGRAMS\xl-schnieper doctor.lnk"
!define MOST_CHARACTERS 258 ; in a path, on Windows as it comes

Name "xl-schnieper ${VERSION}"
OutFile "${OUTPUT}"
InstallDir "$LOCALAPPDATA\Programs\xl-schnieper"
InstallDirRegKey HKCU "${ENTRY}" "InstallLocation"
ShowInstDetails show
CompletedText "Installed. Start Excel, and look for the Schnieper tab."
Page instfiles
UninstPage uninstConfirm
UninstPage instfiles

!macro GiveUp EXIT_CODE REASON
    DetailPrint "${REASON}"
    MessageBox MB_ICONSTOP "${REASON}" /SD IDOK
    SetErrorLevel ${EXIT_CODE}
    Abort "${REASON}"
!macroend

; Windows lets nobody write to a file that is in use. We ask the user to close it, and never end a process.
!macro RequireUnused FOLDER NAMES
    FindFirst $R0 $R1 "${FOLDER}\${NAMES}"
    ${While} $R1 != ""
        ClearErrors
        FileOpen $R2 "${FOLDER}\$R1" a
        ${If} ${Errors}
            !insertmacro GiveUp 2 "xl-schnieper is in use, so nothing was changed. Close Excel, and try again."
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

; What it prints appears in the installer's window.
!macro RunOrGiveUp COMMAND EXIT_CODE REASON
    nsExec::ExecToLog '"$INSTDIR\${RUNTIME}\python.exe" -I -m xl_schnieper ${COMMAND}'
    Pop $R0
    ${If} $R0 != "0"
        !insertmacro GiveUp ${EXIT_CODE} "${REASON}"
    ${EndIf}
!macroend

Section "Files"
    StrLen $R0 $INSTDIR
    IntOp $R0 $R0 + ${LONGEST_PATH}
    ${If} $R0 > ${MOST_CHARACTERS}
        !insertmacro GiveUp 3 "The folder's path is too long. Start the installer with /D=C:\xl-schnieper after its name."
    ${EndIf}
    !insertmacro RequireExcelClosed
    DetailPrint "Copying files"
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
    !insertmacro RunOrGiveUp "addin install" 4 "The add-in could not be written. The installer's window says why."
    !insertmacro RunOrGiveUp "doctor" 5 "xl-schnieper was copied, but does not work yet. The installer's window has the fault and its cure."
SectionEnd

Section "Uninstall"
    !insertmacro RequireExcelClosed
    Delete "${XLSTART}\xl-schnieper.xlam"
    Delete "${SHORTCUT}"
    RMDir /r "$INSTDIR\${RUNTIME}"
    Delete "$INSTDIR\xl-schnieper.cmd"
    Delete "$INSTDIR\LICENCES.txt"
    Delete "$INSTDIR\uninstall.exe"
    RMDir $INSTDIR
    Delete "$LOCALAPPDATA\xl-schnieper\Logs\addin.log"
    Delete "$LOCALAPPDATA\xl-schnieper\Logs\doctor.txt"
    RMDir "$LOCALAPPDATA\xl-schnieper\Logs"
    RMDir "$LOCALAPPDATA\xl-schnieper"
    DeleteRegKey HKCU "${ENTRY}"
SectionEnd
