package app.tapfs

import android.app.Notification
import android.app.NotificationChannel
import android.app.NotificationManager
import android.app.PendingIntent
import android.app.Service
import android.content.Context
import android.content.Intent
import android.content.pm.ServiceInfo
import android.os.PowerManager
import android.util.Log
import app.tapfs.model.Work
import app.tapfs.model.inWords
import kotlinx.coroutines.Job
import kotlinx.coroutines.MainScope
import kotlinx.coroutines.cancel
import kotlinx.coroutines.delay
import kotlinx.coroutines.launch
import kotlin.time.Duration.Companion.minutes
import kotlin.time.Duration.Companion.seconds

/** Keeps the process running, and the processor awake, for as long as work goes on out of sight. */
class WorkService : Service() {
    private val scope = MainScope()
    private var watching: Job? = null
    private val awake by lazy {
        getSystemService(PowerManager::class.java).newWakeLock(PowerManager.PARTIAL_WAKE_LOCK, "tapfs:work")
            .apply { setReferenceCounted(false) }
    }

    private val task get() = core.work?.active

    override fun onBind(intent: Intent?) = null

    override fun onCreate() {
        val channel = NotificationChannel(CHANNEL, getString(R.string.long_work), NotificationManager.IMPORTANCE_LOW)
        getSystemService(NotificationManager::class.java).createNotificationChannel(channel)
    }

    override fun onStartCommand(intent: Intent?, flags: Int, startId: Int): Int {
        if (intent?.action == CANCEL) task?.cancel()
        // Android ends the whole app unless this is called, even if the work is over by now.
        if (intent?.action != CANCEL) show()
        watching?.cancel()
        watching = scope.launch {
            while (task != null) {
                awake.acquire(AWAKE.inWholeMilliseconds)
                delay(REFRESH)
                if (task != null) show()
            }
            stopSelf(startId)
        }
        return START_NOT_STICKY
    }

    /** Android 15 allows six hours a day. The work then goes on when the app is opened. */
    override fun onTimeout(startId: Int, fgsType: Int) = stopSelf()

    override fun onDestroy() {
        scope.cancel()
        if (awake.isHeld) awake.release()
    }

    private fun show() = unlessRefused {
        startForeground(NOTIFICATION, notification(task), ServiceInfo.FOREGROUND_SERVICE_TYPE_DATA_SYNC)
    }

    /** It names no file, as it shows on the lock screen. */
    private fun notification(task: Work.Task?): Notification {
        val open = Intent(this, MainActivity::class.java)
        val progress = task?.progress
        val builder = Notification.Builder(this, CHANNEL)
            .setSmallIcon(R.drawable.ic_notification)
            .setContentTitle(getString(task?.title ?: R.string.working))
            .setContentText(progress?.inWords(this))
            .setProgress(STEPS, ((progress?.fraction ?: 0f) * STEPS).toInt(), progress?.fraction == null)
            .setContentIntent(PendingIntent.getActivity(this, 0, open, PendingIntent.FLAG_IMMUTABLE))
            .setCategory(Notification.CATEGORY_PROGRESS)
            .setOngoing(true)
            .setOnlyAlertOnce(true)
        if (progress != null) {
            val cancel = Intent(this, WorkService::class.java).setAction(CANCEL)
            val onClick = PendingIntent.getService(this, 0, cancel, PendingIntent.FLAG_IMMUTABLE)
            builder.addAction(Notification.Action.Builder(null, getString(R.string.cancel), onClick).build())
        }
        return builder.build()
    }

    companion object {
        private const val CHANNEL = "work"
        private const val CANCEL = "app.tapfs.CANCEL"
        private const val NOTIFICATION = 1
        private const val STEPS = 100
        private val REFRESH = 1.seconds
        private val AWAKE = 10.minutes

        /** Call it while the app is still in sight: later, Android refuses. */
        fun startIfNeeded(context: Context) = unlessRefused {
            if (context.core.work?.active != null) {
                context.startForegroundService(Intent(context, WorkService::class.java))
            }
        }

        private fun unlessRefused(start: () -> Unit) {
            try {
                start()
            } catch (refusal: IllegalStateException) {
                Log.w(LOG_TAG, "The work may pause until the app is opened", refusal)
            }
        }
    }
}
