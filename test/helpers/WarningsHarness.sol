// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {NetworkTable} from "../../script/NetworkTable.sol";
import {AmountChecks} from "../../script/checks/AmountChecks.sol";
import {CampaignChecks} from "../../script/checks/CampaignChecks.sol";
import {DurationChecks} from "../../script/checks/DurationChecks.sol";
import {FeedChecks} from "../../script/checks/FeedChecks.sol";
import {PriceChecks, PriceScale} from "../../script/checks/PriceChecks.sol";
import {RoleChecks} from "../../script/checks/RoleChecks.sol";

/// @notice Runs the scripts' checks on many cases in one run of forge, for comparison with the TypeScript's.
contract WarningsHarness is NetworkTable {
    /// @param value A number or an address.
    struct Case {
        string check;
        uint256 value;
        PriceScale scale;
    }

    function warningsOf(Case[] memory cases) external returns (string[] memory warnings) {
        Network memory network = getNetwork();
        warnings = new string[](cases.length);
        for (uint256 i; i < cases.length; ++i) {
            warnings[i] = _warningOf(cases[i], network);
        }
    }

    function _warningOf(Case memory item, Network memory network) private returns (string memory) {
        bytes32 check = bytes32(bytes(item.check));
        AmountChecks.Amount memory amount = AmountChecks.Amount("X", item.value, item.scale.decimals, "LINK");
        if (check == "usd") return AmountChecks.usd("X", item.value);
        if (check == "goal") return CampaignChecks.goal(item.value);
        if (check == "deadline") return CampaignChecks.duration(item.value);
        if (check == "payment") return AmountChecks.payment(amount);
        if (check == "funds") return AmountChecks.funds(amount);
        if (check == "price") return PriceChecks.price("X", item.value, item.scale);
        if (check == "cap") return PriceChecks.cap("X", item.value, item.scale);
        if (check == "minAnswer") return PriceChecks.minAnswer("X", item.value, item.scale);
        if (check == "maxAnswer") return PriceChecks.maxAnswer("X", item.value, item.scale);
        if (check == "maxAge") return DurationChecks.maxAge("X", item.value);
        if (check == "gracePeriod") return DurationChecks.gracePeriod("X", item.value);
        if (check == "timeout") return DurationChecks.timeout("X", item.value);

        address account = address(uint160(item.value));
        if (check == "owner") return RoleChecks.owner(account, address(0));
        if (check == "paidOwner") return RoleChecks.paidOwner(account, address(0), "ETH");
        if (check == "oracle") return RoleChecks.oracle(account, address(0));
        if (check == "admin") return RoleChecks.admin(account, address(0));
        if (check == "validator") return RoleChecks.validator(account);
        if (check == "coinFeed") return FeedChecks.coinFeed(account, network);
        if (check == "sequencerFeed") return FeedChecks.sequencerFeed(account, network);
        require(check == "feed", "There is no such check.");
        return string.concat(FeedChecks.priceFeed(account), FeedChecks.mock("the feed", account, network));
    }
}
