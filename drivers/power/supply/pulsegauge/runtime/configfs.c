// SPDX-License-Identifier: GPL-2.0-only
/*
 * Makes gauges at run time. A directory in configfs stands for a node, and the front
 * end that binds to its device cannot tell it from one in a device tree.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/configfs.h>
#include <linux/i2c.h>
#include <linux/idr.h>
#include <linux/kmod.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/slab.h>

#include "description.h"

#define DEVICE_NAME_MAX		48
#define SOURCE_DRIVER		"pulsegauge-source"
#define ADAPTER_NAME_MAX	16
#define ADDRESS_FIRST		0x03
#define ADDRESS_LAST		0x77

/**
 * struct pg_node - one directory
 * @item: the directory itself
 * @lock: protects all that follows
 * @driver: the front end that is to bind
 * @bus: the number of the I2C adapter
 * @address: the chip's on it
 * @text: the properties, as they were written
 * @description: and as they were parsed
 * @swnode: gives them to an I2C client
 * @gpios: gives the GPIOs to @dev
 * @device_name: of @dev
 * @dev: the device, or NULL unless the node is live
 */
struct pg_node {
	struct config_item item;
	struct mutex lock;	/* see above */
	const char *driver;
	unsigned int bus;
	unsigned int address;
	char text[PG_DESCRIPTION_BYTES];
	struct pg_description description;
	struct software_node swnode;
	struct gpiod_lookup_table *gpios;
	char device_name[DEVICE_NAME_MAX];
	struct device *dev;
};

static const char *const drivers[] = { "pulsegauge-ups", "pulsegauge-ina2xx", SOURCE_DRIVER };

/* The addresses of the live source nodes. An adapter keeps those of its clients apart itself. */
static DEFINE_IDA(source_addresses);

static struct pg_node *pg_to_node(struct config_item *item)
{
	return container_of(item, struct pg_node, item);
}

/* An adapter that is unplugged takes its clients with it. */
static bool is_live(const struct pg_node *node)
{
	return node->dev && device_is_registered(node->dev);
}

/*
 * An adapter that goes unregisters its clients, and nothing else may do so at the same time. It
 * takes a lock only for those in its list of clients made by userspace. So a node's client is
 * kept in that list, and is added and removed under that lock.
 */
static void lock_clients(struct i2c_adapter *adapter)
{
	mutex_lock_nested(&adapter->userspace_clients_lock, i2c_adapter_depth(adapter));
}

static void unlock_clients(struct i2c_adapter *adapter)
{
	mutex_unlock(&adapter->userspace_clients_lock);
}

/*
 * A departing adapter may have emptied its list already. Newer kernels withdraw its number before
 * they do so. On older ones the only sign is that the driver of its parent is being unbound.
 */
static bool adapter_is_departing(struct i2c_adapter *adapter)
{
	struct i2c_adapter *listed = i2c_get_adapter(adapter->nr);
	struct device *parent = adapter->dev.parent;

	i2c_put_adapter(listed);
	return listed != adapter || (parent && READ_ONCE(parent->links.status) == DL_DEV_UNBINDING);
}

static struct i2c_client *add_listed_client(struct i2c_adapter *adapter,
					    const struct i2c_board_info *info)
{
	struct i2c_client *client = ERR_PTR(-ENODEV);

	lock_clients(adapter);
	if (!adapter_is_departing(adapter))
		client = i2c_new_client_device(adapter, info);
	if (!IS_ERR(client)) {
		list_add_tail(&client->detected, &adapter->userspace_clients);
		get_device(&client->dev);
	}
	unlock_clients(adapter);
	return client;
}

static struct device *add_client(struct pg_node *node)
{
	struct i2c_board_info info = { .addr = node->address, .swnode = &node->swnode };
	struct i2c_client *client = ERR_PTR(-ENODEV);
	struct i2c_adapter *adapter;
	int err;

	/* The I2C core drops its own reference before it waits for a probe that is under way. */
	node->swnode = (struct software_node) { .properties = node->description.properties };
	err = software_node_register(&node->swnode);
	if (err)
		return ERR_PTR(err);

	strscpy(info.type, node->driver, sizeof(info.type));
	adapter = i2c_get_adapter(node->bus);
	if (adapter)
		client = add_listed_client(adapter, &info);
	i2c_put_adapter(adapter);
	if (!IS_ERR(client))
		return &client->dev;

	if (PTR_ERR(client) == -ENODEV)
		pr_err("there is no I2C bus %u\n", node->bus);
	software_node_unregister(&node->swnode);
	return ERR_CAST(client);
}

/*
 * The client's own pointer to its adapter may be stale, and i2c_get_adapter() may refuse one that
 * is still removing its clients. The bus lists the adapter until it has finished with them.
 */
static void remove_client(struct pg_node *node)
{
	struct i2c_client *client = to_i2c_client(node->dev);
	char name[ADAPTER_NAME_MAX];
	struct device *adapter;

	snprintf(name, sizeof(name), "i2c-%u", node->bus);
	adapter = bus_find_device_by_name(&i2c_bus_type, NULL, name);
	if (adapter)
		lock_clients(to_i2c_adapter(adapter));
	if (device_is_registered(&client->dev)) {
		list_del(&client->detected);
		i2c_unregister_device(client);
	}
	if (adapter)
		unlock_clients(to_i2c_adapter(adapter));
	put_device(adapter);
	software_node_unregister(&node->swnode);
}

/* Such a device has no address, so the node's number serves to tell it from others. */
static struct device *add_platform_device(struct pg_node *node)
{
	const struct platform_device_info info = {
		.name = SOURCE_DRIVER,
		.id = node->address,
		.properties = node->description.properties,
	};
	struct platform_device *pdev;
	int err;

	err = ida_alloc_range(&source_addresses, info.id, info.id, GFP_KERNEL);
	if (err == -ENOSPC) {
		pr_err("another " SOURCE_DRIVER " node has the address 0x%x; give this one any other\n",
		       node->address);
		return ERR_PTR(-EBUSY);
	}
	if (err < 0)
		return ERR_PTR(err);

	pdev = platform_device_register_full(&info);
	if (!IS_ERR(pdev))
		return get_device(&pdev->dev);
	ida_free(&source_addresses, info.id);
	return ERR_CAST(pdev);
}

static void remove_platform_device(struct platform_device *pdev)
{
	int address = pdev->id;

	platform_device_unregister(pdev);
	ida_free(&source_addresses, address);
}

static void stop_node(struct pg_node *node)
{
	if (node->dev && dev_is_platform(node->dev))
		remove_platform_device(to_platform_device(node->dev));
	else if (node->dev)
		remove_client(node);
	put_device(node->dev);
	node->dev = NULL;
	if (node->gpios)
		gpiod_remove_lookup_table(node->gpios);
	kfree(node->gpios);
	node->gpios = NULL;
}

static int add_gpios(struct pg_node *node, bool is_i2c)
{
	node->gpios = kzalloc(struct_size(node->gpios, table, PG_DESCRIPTION_GPIOS + 1), GFP_KERNEL);
	if (!node->gpios)
		return -ENOMEM;
	if (is_i2c)
		snprintf(node->device_name, DEVICE_NAME_MAX, "%u-%04x", node->bus, node->address);
	else
		snprintf(node->device_name, DEVICE_NAME_MAX, SOURCE_DRIVER ".%u", node->address);
	node->gpios->dev_id = node->device_name;
	memcpy(node->gpios->table, node->description.gpios, sizeof(node->description.gpios));
	gpiod_add_lookup_table(node->gpios);
	return 0;
}

static int start_node(struct pg_node *node)
{
	bool is_i2c = strcmp(node->driver, SOURCE_DRIVER);
	struct device *dev;
	int err;

	if (is_i2c && (node->address < ADDRESS_FIRST || node->address > ADDRESS_LAST)) {
		pr_err("address must be from %#x to %#x\n", ADDRESS_FIRST, ADDRESS_LAST);
		return -EINVAL;
	}
	memset(&node->description, 0, sizeof(node->description));
	err = pg_description_parse(&node->description, node->text);
	if (err)
		return err;
	err = add_gpios(node, is_i2c);
	if (err)
		return err;

	/* With its driver loaded, the device is probed at once and the writer gets the result. */
	request_module("%s", node->driver);
	dev = is_i2c ? add_client(node) : add_platform_device(node);
	if (IS_ERR(dev))
		return PTR_ERR(dev);
	node->dev = dev;
	device_lock(dev);
	err = dev->driver ? 0 : -ENXIO;
	device_unlock(dev);
	return err;
}

static ssize_t pg_node_live_store(struct config_item *item, const char *page, size_t count)
{
	struct pg_node *node = pg_to_node(item);
	bool live;
	int err = kstrtobool(page, &live);

	if (err)
		return err;
	mutex_lock(&node->lock);
	if (!live || !is_live(node)) {
		stop_node(node);
		err = live ? start_node(node) : 0;
	}
	if (err)
		stop_node(node);
	mutex_unlock(&node->lock);
	return err ? err : count;
}

/* Copies @size bytes of @value to @field, unless the node is live. */
static ssize_t set_field(struct pg_node *node, void *field, const void *value, size_t size,
			 size_t count)
{
	bool is_busy;

	mutex_lock(&node->lock);
	is_busy = is_live(node);
	if (!is_busy) {
		/* What is left of a device that went with its adapter depends on the old values. */
		stop_node(node);
		memcpy(field, value, size);
	}
	mutex_unlock(&node->lock);
	return is_busy ? -EBUSY : count;
}

static ssize_t set_number(struct pg_node *node, unsigned int *field, const char *page, size_t count)
{
	unsigned int number;

	if (kstrtouint(page, 0, &number) || number > S16_MAX)
		return -EINVAL;
	return set_field(node, field, &number, sizeof(number), count);
}

static ssize_t pg_node_bus_store(struct config_item *item, const char *page, size_t count)
{
	return set_number(pg_to_node(item), &pg_to_node(item)->bus, page, count);
}

static ssize_t pg_node_address_store(struct config_item *item, const char *page, size_t count)
{
	return set_number(pg_to_node(item), &pg_to_node(item)->address, page, count);
}

static ssize_t pg_node_driver_store(struct config_item *item, const char *page, size_t count)
{
	int index = sysfs_match_string(drivers, page);

	if (index < 0)
		return index;
	return set_field(pg_to_node(item), &pg_to_node(item)->driver, &drivers[index],
			 sizeof(*drivers), count);
}

static ssize_t pg_node_properties_store(struct config_item *item, const char *page, size_t count)
{
	if (count >= PG_DESCRIPTION_BYTES)
		return -EFBIG;
	return set_field(pg_to_node(item), pg_to_node(item)->text, page, count + 1, count);
}

#define NODE_ATTRIBUTE(name, format, value)					\
static ssize_t pg_node_##name##_show(struct config_item *item, char *page)	\
{										\
	struct pg_node *node = pg_to_node(item);					\
	ssize_t size;								\
										\
	mutex_lock(&node->lock);						\
	size = scnprintf(page, PAGE_SIZE, format, value);			\
	mutex_unlock(&node->lock);						\
	return size;								\
}										\
CONFIGFS_ATTR(pg_node_, name)

NODE_ATTRIBUTE(address, "0x%x\n", node->address);
NODE_ATTRIBUTE(bus, "%u\n", node->bus);
NODE_ATTRIBUTE(driver, "%s\n", node->driver);
NODE_ATTRIBUTE(live, "%d\n", is_live(node));
NODE_ATTRIBUTE(properties, "%s", node->text);

static struct configfs_attribute *node_attributes[] = {
	&pg_node_attr_address, &pg_node_attr_bus, &pg_node_attr_driver, &pg_node_attr_live,
	&pg_node_attr_properties, NULL
};

static void release_node(struct config_item *item)
{
	struct pg_node *node = pg_to_node(item);

	stop_node(node);
	mutex_destroy(&node->lock);
	kfree(node);
}

static struct configfs_item_operations node_operations = { .release = release_node };

static const struct config_item_type node_type = {
	.ct_owner = THIS_MODULE,
	.ct_item_ops = &node_operations,
	.ct_attrs = node_attributes,
};

static struct config_item *make_node(struct config_group *group, const char *name)
{
	struct pg_node *node = kzalloc(sizeof(*node), GFP_KERNEL);

	if (!node)
		return ERR_PTR(-ENOMEM);
	mutex_init(&node->lock);
	node->driver = drivers[0];
	config_item_init_type_name(&node->item, name, &node_type);
	return &node->item;
}

static struct configfs_group_operations root_operations = { .make_item = make_node };

static const struct config_item_type root_type = {
	.ct_owner = THIS_MODULE,
	.ct_group_ops = &root_operations,
};

static struct configfs_subsystem subsystem = {
	.su_group.cg_item = { .ci_namebuf = "pulsegauge", .ci_type = &root_type },
	.su_mutex = __MUTEX_INITIALIZER(subsystem.su_mutex),
};

static int __init pg_runtime_init(void)
{
	config_group_init(&subsystem.su_group);
	return configfs_register_subsystem(&subsystem);
}
module_init(pg_runtime_init);

static void __exit pg_runtime_exit(void)
{
	configfs_unregister_subsystem(&subsystem);
}
module_exit(pg_runtime_exit);

MODULE_DESCRIPTION("pulsegauge devices made at run time");
MODULE_LICENSE("GPL");
