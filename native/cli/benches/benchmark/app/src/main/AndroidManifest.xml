<manifest xmlns:android="http://schemas.android.com/apk/res/android">
    <application android:name=".App" android:label="Mail" android:theme="@style/Theme.Material3.DayNight">
        <activity android:name=".Inbox" android:exported="true" />
        <meta-data android:name="TINKER_ID" android:value="${tinkerId}" />
    </application>
</manifest>
