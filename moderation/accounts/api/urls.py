from django.urls import path

from moderation.accounts.api import audit, keys, staff

api = [
    path("me", keys.Me.as_view(), name="me"),
    path("keys", keys.Keys.as_view(), name="keys"),
    path("keys/<int:key_id>", keys.KeyDetail.as_view(), name="key"),
    path("staff", staff.Staff.as_view(), name="staff"),
    path("staff/<int:member_id>", staff.Member.as_view(), name="member"),
    path("invitations", staff.Invitations.as_view(), name="invitations"),
    path("invitations/<int:invitation_id>", staff.InvitationDetail.as_view(), name="invitation"),
    path("audit-log", audit.AuditLog.as_view(), name="audit-log"),
    path("audit-log.csv", audit.AuditExport.as_view(), name="audit-export"),
    path("audit-log/verification", audit.AuditVerification.as_view(), name="audit-verify"),
    path("settings/sign-in", staff.SignIn.as_view(), name="sign-in-settings"),
]
