<resources>
    <string name="inbox">Inbx</string>
    <string name="unread">%d unread</string>
</resources>
